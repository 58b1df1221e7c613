import type { Slice } from '../../../base/slice.js';
import { countArg, doubleArg, integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, countedKeys, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, NEGATIVE_LIMIT, SYNTAX_ERROR, WRONG_TYPE } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import type { Since } from '../../../model/server-version.js';
import { SET_KIND } from '../../set/live/kind.js';
import { type Combine, difference, intersection, type Operand, type Operands, orZero, union } from '../live/algebra.js';
import { ScoredMembers } from '../live/scored-members.js';
import { SORTED_SET_KIND, SortedSet } from '../live/sorted-set.js';
import { TreeForm } from '../live/tree-form.js';
import { replySpan, shapeFor } from './replies.js';

const MORE_OPERATIONS: Since = { redis: '6.2' };
const AGGREGATE_COUNT: Since = { redis: '8.8' };
const BAD_WEIGHT = new CommandError('ERR weight value is not a float');

const one = (): number => 1;
const sum: Combine = (total, score) => orZero(total + score);
/** Unlike with Math.min and Math.max, NaN never wins, and -0 is not below 0. */
const isLess = (a: number, b: number): boolean => a < b;
const AGGREGATES = new Map<string, Combine>([
  ['sum', sum],
  ['count', sum],
  ['min', (least, score) => (isLess(score, least) ? score : least)],
  ['max', (most, score) => (isLess(most, score) ? score : most)],
]);

type Operation = (result: ScoredMembers, operands: Operands, combine: Combine) => void;
type OptionName = 'weights' | 'aggregate' | 'withscores' | 'limit';

interface Request {
  operands: Operands;
  aggregate: string;
  withScores: boolean;
  limit: number;
}

function operandAt(client: Client, key: Slice): Operand | undefined {
  const { db } = client;
  const row = client.find(key);
  if (row === NO_ROW) return undefined;
  if (db.type(row) === 'set') return { members: db.collection(row, SET_KIND).members, scoreAt: one, weight: 1 };
  if (db.type(row) !== 'zset') throw WRONG_TYPE;
  return { ...db.collection(row, SORTED_SET_KIND).unordered(), weight: 1 };
}

function operandArgs(client: Client, args: Args, countAt: number): Operands {
  const count = integerArg(args[countAt]);
  if (count < 1) {
    throw new CommandError(`ERR at least 1 input key is needed for '${args[0].toLatin1().toLowerCase()}' command`);
  }
  if (countAt + count >= args.length) throw SYNTAX_ERROR;
  return args.slice(countAt + 1, countAt + 1 + count).map((key) => operandAt(client, key));
}

function weighted(operands: Operands, args: Args, from: number): Operands {
  if (from + operands.length > args.length) throw SYNTAX_ERROR;
  return operands.map((operand, index) => {
    const weight = doubleArg(args[from + index], BAD_WEIGHT);
    return operand && { ...operand, weight };
  });
}

function requestArgs(client: Client, args: Args, countAt: number, allowed: readonly OptionName[]): Request {
  const operands = operandArgs(client, args, countAt);
  const request: Request = { operands, aggregate: 'sum', withScores: false, limit: Infinity };
  for (let at = countAt + 1 + operands.length; at < args.length; at++) {
    const option = allowed.find((name) => args[at].isWord(name));
    if (option === 'withscores') request.withScores = true;
    else if (!option || at + 1 === args.length) throw SYNTAX_ERROR;
    else if (option === 'limit') request.limit = countArg(args[++at], NEGATIVE_LIMIT) || Infinity;
    else if (option === 'aggregate') request.aggregate = args[++at].toLatin1().toLowerCase();
    else {
      request.operands = weighted(operands, args, at + 1);
      at += operands.length;
    }
    if (!AGGREGATES.has(request.aggregate)) throw SYNTAX_ERROR;
  }
  return request;
}

function evaluate(client: Client, operation: Operation, { operands, aggregate }: Request): ScoredMembers {
  const result = new ScoredMembers(client.engine.store.heap);
  const isCounting = aggregate === 'count';
  if (isCounting) client.uses(AGGREGATE_COUNT);
  const inputs = isCounting ? operands.map((operand) => operand && { ...operand, scoreAt: one }) : operands;
  operation(result, inputs, AGGREGATES.get(aggregate) as Combine);
  return result;
}

/** The command that replies with an operation's result, and the one that stores it. */
function operationCommands(name: string, operation: Operation, options: readonly OptionName[]): Command[] {
  const storingName = `${name}store`;
  return [
    {
      name,
      arity: -3,
      flags: ['readonly'],
      findKeys: (args) => countedKeys(args, 1),
      since: MORE_OPERATIONS,
      run(client: Client, args: Args): void {
        const { reply } = client;
        const request = requestArgs(client, args, 1, [...options, 'withscores']);
        const result = new TreeForm(evaluate(client, operation, request));
        replySpan(reply, result, { start: 0, end: result.length }, false, shapeFor(reply, request.withScores));
        result.release();
      },
    },
    {
      name: storingName,
      arity: -4,
      flags: ['write', 'denyoom'],
      keys: FIRST_KEY,
      findKeys(args): number[] {
        const operands = countedKeys(args, 2);
        return operands.length > 0 ? [1, ...operands] : [];
      },
      since: operation === difference ? MORE_OPERATIONS : undefined,
      run(client: Client, args: Args): void {
        const result = evaluate(client, operation, requestArgs(client, args, 2, options));
        client.reply.integer(client.storeResult(args[1], SortedSet.of(client.engine.store, result), storingName));
      },
    },
  ];
}

export const COMBINATION_COMMANDS: readonly Command[] = [
  ...operationCommands('zunion', union, ['weights', 'aggregate']),
  ...operationCommands('zinter', intersection, ['weights', 'aggregate']),
  ...operationCommands('zdiff', difference, []),
  {
    name: 'zintercard',
    arity: -3,
    flags: ['readonly'],
    findKeys: (args) => countedKeys(args, 1),
    since: { redis: '7.0' },
    run(client: Client, args: Args): void {
      const { operands, limit } = requestArgs(client, args, 1, ['limit']);
      client.reply.integer(intersection(undefined, operands, sum, limit));
    },
  },
];
