import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY, TWO_KEYS } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import type { Since } from '../../../model/server-version.js';
import { limited, type Span } from '../live/form.js';
import { SORTED_SET_KIND, type SortedSet } from '../live/sorted-set.js';
import { type RangeKind, rangeArgs } from './bounds.js';
import { replySpan, shapeFor } from './replies.js';

const LEX_RANGES: Since = { redis: '2.8' };

interface RangeOptions {
  kind: RangeKind;
  descending: boolean;
  withScores: boolean;
  offset: number;
  count: number;
}

/** The options that a command such as ZREVRANGEBYSCORE implies by its name, and so does not accept. */
type Preset = Pick<RangeOptions, 'kind' | 'descending'>;

function rangeOptions(args: Args, keyAt: number, preset: Preset | undefined): RangeOptions {
  const options: RangeOptions = { kind: 'rank', descending: false, withScores: false, offset: 0, count: -1, ...preset };
  const isStoring = keyAt > 1;
  for (let at = keyAt + 3; at < args.length; at++) {
    const option = args[at];
    if (!isStoring && option.isWord('withscores')) options.withScores = true;
    else if (option.isWord('limit') && at + 2 < args.length) {
      options.offset = integerArg(args[++at]);
      options.count = integerArg(args[++at]);
    } else if (preset) throw SYNTAX_ERROR;
    else if (!options.descending && option.isWord('rev')) options.descending = true;
    else if (options.kind === 'rank' && option.isWord('byscore')) options.kind = 'score';
    else if (options.kind === 'rank' && option.isWord('bylex')) options.kind = 'lex';
    else throw SYNTAX_ERROR;
  }
  if (options.kind === 'rank' && options.count !== -1) {
    throw new CommandError('ERR syntax error, LIMIT is only supported in combination with either BYSCORE or BYLEX');
  }
  if (options.kind === 'lex' && options.withScores) {
    throw new CommandError('ERR syntax error, WITHSCORES not supported in combination with BYLEX');
  }
  return options;
}

function spanFinder(args: Args, keyAt: number, options: RangeOptions): (set: SortedSet) => Span {
  const { kind, descending, offset, count } = options;
  const [from, to] = [args[keyAt + 1], args[keyAt + 2]];
  const select = descending && kind !== 'rank' ? rangeArgs(kind, to, from) : rangeArgs(kind, from, to);
  return (set) => limited(select(set, descending), descending, kind === 'rank' ? 0 : offset, count);
}

function rangeCommand(name: string, preset?: Preset): Command {
  return {
    name,
    arity: -4,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: preset?.kind === 'lex' ? LEX_RANGES : undefined,
    run(client: Client, args: Args): void {
      const { reply } = client;
      const options = rangeOptions(args, 1, preset);
      const spanIn = spanFinder(args, 1, options);
      const set = client.lookup(args[1], SORTED_SET_KIND);
      if (set) replySpan(reply, set, spanIn(set), options.descending, shapeFor(reply, options.withScores));
      else reply.array(0);
    },
  };
}

const ZRANGESTORE: Command = {
  name: 'zrangestore',
  arity: -5,
  flags: ['write', 'denyoom'],
  keys: TWO_KEYS,
  since: { redis: '6.2' },
  run(client: Client, args: Args): void {
    const options = rangeOptions(args, 2, undefined);
    const spanIn = spanFinder(args, 2, options);
    const source = client.lookup(args[2], SORTED_SET_KIND);
    const result = SORTED_SET_KIND.create(client.engine.store);
    if (source) {
      const span = spanIn(source);
      if (options.kind === 'rank') result.expect(span.end - span.start);
      source.each(span, options.descending, (member, score) => result.put(member, score));
    }
    client.reply.integer(client.storeResult(args[1], result, 'zrangestore'));
  },
};

/** A command that answers how many members are in a range, and may remove them. */
function countingCommand(name: string, kind: RangeKind, effect: 'count' | 'remove'): Command {
  return {
    name,
    arity: 4,
    flags: effect === 'remove' ? ['write'] : ['readonly', 'fast'],
    keys: FIRST_KEY,
    since: kind === 'lex' ? LEX_RANGES : undefined,
    run(client: Client, [, key, min, max]: Args): void {
      const select = rangeArgs(kind, min, max);
      const set = client.lookup(key, SORTED_SET_KIND);
      const span = set ? select(set, false) : { start: 0, end: 0 };
      client.reply.integer(span.end - span.start);
      if (!set || effect === 'count' || span.start === span.end) return;
      set.removeSpan(span);
      client.changed(key, 'zset', name);
      client.deleteIfEmpty(key, set);
    },
  };
}

export const RANGE_COMMANDS: readonly Command[] = [
  rangeCommand('zrange'),
  rangeCommand('zrevrange', { kind: 'rank', descending: true }),
  rangeCommand('zrangebyscore', { kind: 'score', descending: false }),
  rangeCommand('zrevrangebyscore', { kind: 'score', descending: true }),
  rangeCommand('zrangebylex', { kind: 'lex', descending: false }),
  rangeCommand('zrevrangebylex', { kind: 'lex', descending: true }),
  ZRANGESTORE,
  countingCommand('zcount', 'score', 'count'),
  countingCommand('zlexcount', 'lex', 'count'),
  countingCommand('zremrangebyrank', 'rank', 'remove'),
  countingCommand('zremrangebyscore', 'score', 'remove'),
  countingCommand('zremrangebylex', 'lex', 'remove'),
];
