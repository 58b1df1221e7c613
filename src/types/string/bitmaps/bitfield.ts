import { add, type Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { int64Arg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { EMPTY_STRING, editString, stringAt } from '../commands/string-keys.js';
import { bytesFor } from './bit-string.js';
import { offsetArg } from './bits.js';
import { type FieldType, fieldTypeArg, OVERFLOW_RULES, type OverflowRule } from './field-type.js';

const BAD_OVERFLOW_RULE = new CommandError('ERR Invalid OVERFLOW type specified');
const NOT_READ_ONLY = new CommandError('ERR BITFIELD_RO only supports the GET subcommand');

/** The number of arguments of each subcommand, its name included. */
const WORD_COUNTS = { get: 3, set: 4, incrby: 4, overflow: 2 } as const;
const SUBCOMMANDS = ['get', 'set', 'incrby', 'overflow'] as const;

interface Step {
  action: 'get' | 'set' | 'incrby';
  type: FieldType;
  offset: number;
  operand: Int64;
  rule: OverflowRule;
}

const content = new Slice();

function overflowRuleArg(arg: Slice): OverflowRule {
  const rule = OVERFLOW_RULES.find((name) => arg.isWord(name));
  if (!rule) throw BAD_OVERFLOW_RULE;
  return rule;
}

function parseSteps(client: Client, args: Args): Step[] {
  const steps: Step[] = [];
  let rule: OverflowRule = 'wrap';
  for (let at = 2; at < args.length; ) {
    const action = SUBCOMMANDS.find((name) => args[at].isWord(name));
    if (!action || at + WORD_COUNTS[action] > args.length) throw SYNTAX_ERROR;
    if (action === 'overflow') rule = overflowRuleArg(args[at + 1]);
    else {
      const type = fieldTypeArg(args[at + 1]);
      const offset = offsetArg(client, args[at + 2], type.width);
      steps.push({ action, type, offset, operand: action === 'get' ? 0 : int64Arg(args[at + 3]), rule });
    }
    at += WORD_COUNTS[action];
  }
  return steps;
}

/** The length of string that the writing steps need, or 0 if there are none. */
function lengthWritten(steps: Step[]): number {
  let bits = 0;
  for (const { action, offset, type } of steps) if (action !== 'get') bits = Math.max(bits, offset + type.width);
  return bytesFor(bits);
}

/** Runs one subcommand and replies. Returns whether the field changed. */
function runStep({ action, type, offset, operand, rule }: Step, bitmap: Slice, reply: ReplyWriter): boolean {
  const old = type.read(bitmap, offset);
  const value = action === 'set' ? type.fitAssigned(operand, rule) : type.fit(add(old, operand), rule);
  if (value === undefined) reply.nil();
  else reply.integer(action === 'set' ? old : value);
  if (value === undefined || value === old) return false;
  type.write(bitmap, offset, value);
  return true;
}

function bitfield(client: Client, args: Args, mayWrite: boolean): void {
  const key = args[1];
  const steps = parseSteps(client, args);
  const length = lengthWritten(steps);
  if (length > 0 && !mayWrite) throw NOT_READ_ONLY;
  const row = client.findString(key);
  let bitmap = stringAt(client, row, content) ?? EMPTY_STRING;
  let hasChanged = length > bitmap.length;
  if (length > 0) bitmap = editString(client, key, row, length, content);
  client.reply.array(steps.length);
  for (const step of steps) hasChanged = runStep(step, bitmap, client.reply) || hasChanged;
  if (hasChanged) client.changed(key, 'string', 'setbit');
}

export const BITFIELD_COMMANDS: readonly Command[] = [
  {
    name: 'bitfield',
    arity: -2,
    flags: ['write', 'denyoom'],
    keys: FIRST_KEY,
    since: { redis: '3.2' },
    run: (client, args): void => bitfield(client, args, true),
  },
  {
    name: 'bitfield_ro',
    arity: -2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    since: { redis: '6.0' },
    run: (client, args): void => bitfield(client, args, false),
  },
];
