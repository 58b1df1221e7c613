import type { Slice } from '../../../base/slice.js';
import { deadlineArg, integerArg } from '../../../engine/arguments.js';
import { BEHAVIOUR } from '../../../engine/behaviours.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { CLAIMING_READS } from './features.js';
import { NO_LIMIT } from './replies.js';

const BAD_MIN_IDLE = new CommandError('ERR min-idle-time is not an integer or out of range');
const NEGATIVE_MIN_IDLE = new CommandError('ERR min-idle-time must be a positive integer');

/** How many values follow each option that has any. */
const VALUE_COUNTS = [
  ['block', 1],
  ['count', 1],
  ['claim', 1],
  ['group', 2],
] as const;

/** The keys of XREAD and XREADGROUP: the first half of what follows STREAMS. */
export function streamKeyPositions(args: Args): number[] {
  let at = 1;
  while (at < args.length && !args[at].isWord('streams')) {
    const option = args[at];
    at += 1 + (VALUE_COUNTS.find(([name]) => option.isWord(name))?.[1] ?? 0);
  }
  const count = (args.length - at - 1) / 2;
  return Number.isInteger(count) ? Array.from({ length: count }, (_, index) => at + 1 + index) : [];
}

/** The arguments of XREAD or XREADGROUP. */
export class ReadRequest {
  count = NO_LIMIT;
  /** Set by BLOCK. */
  deadline: number | undefined = undefined;
  reader: { group: Slice; consumer: Slice } | undefined = undefined;
  acknowledges = true;
  /** With CLAIM, pending entries that have been idle this long come first. */
  claimIdle: number | undefined = undefined;
  readonly keys: Args;
  /** The ID argument for each key. These end the command. */
  readonly positions: Args;

  constructor(
    private readonly client: Client,
    private readonly args: Args,
    private readonly command: 'xread' | 'xreadgroup',
  ) {
    let at = 1;
    while (at + 1 >= args.length || !args[at].isWord('streams')) at = this.takeOption(at);
    const keyCount = (args.length - at - 1) / 2;
    if (!Number.isInteger(keyCount)) throw this.unbalanced();
    this.keys = args.slice(at + 1, at + 1 + keyCount);
    this.positions = args.slice(at + 1 + keyCount);
  }

  /** Returns the position after the option. */
  private takeOption(at: number): number {
    const { args, client } = this;
    const [option, value, secondValue]: (Slice | undefined)[] = args.slice(at, at + 3);
    if (option?.isWord('noack')) {
      this.requireGroupRead('NOACK');
      this.acknowledges = false;
      return at + 1;
    }
    if (!option || !value) throw SYNTAX_ERROR;
    if (option.isWord('group') && secondValue) {
      this.requireGroupRead('GROUP');
      this.reader = { group: value, consumer: secondValue };
      return at + 3;
    }
    if (option.isWord('count')) this.count = Math.max(integerArg(value), 0) || NO_LIMIT;
    else if (option.isWord('block')) this.deadline = deadlineArg(value, 'milliseconds', client.engine.clock.now);
    else if (option.isWord('claim')) this.takeClaim(value);
    else throw SYNTAX_ERROR;
    return at + 2;
  }

  private takeClaim(value: Slice): void {
    this.requireGroupRead('CLAIM');
    this.claimIdle = integerArg(value, BAD_MIN_IDLE);
    if (this.claimIdle < 0) throw NEGATIVE_MIN_IDLE;
    this.client.uses(CLAIMING_READS);
  }

  private requireGroupRead(option: string): void {
    if (this.command === 'xreadgroup') return;
    throw new CommandError(`ERR The ${option} option is only supported by XREADGROUP. You called XREAD instead.`);
  }

  private unbalanced(): CommandError {
    const ofXread = this.client.engine.behaves(BEHAVIOUR.namesLastEntryId) ? ", '+', or '$'" : " or '$'";
    const others = this.command === 'xread' ? ofXread : " or '>'";
    return new CommandError(
      `ERR Unbalanced '${this.command}' list of streams: for each stream key an ID${others} must be specified.`,
    );
  }
}
