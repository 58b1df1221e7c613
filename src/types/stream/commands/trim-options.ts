import type { Slice } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { MAX_ID } from '../live/ids.js';
import type { ReferencePolicy, Stream } from '../live/stream.js';
import type { Trim, Trimmed } from '../live/trimming.js';
import { formatId } from '../state.js';
import { REFERENCE_POLICIES, REFINEMENTS } from './features.js';
import { idArg } from './id-arguments.js';
import { NO_LIMIT } from './replies.js';

const TWO_THRESHOLDS = new CommandError(
  'ERR syntax error, MAXLEN and MINID options at the same time are not compatible',
);
const LIMIT_ALONE = new CommandError('ERR syntax error, LIMIT cannot be used without specifying a trimming strategy');
const LIMIT_WHEN_EXACT = new CommandError('ERR syntax error, LIMIT cannot be used without the special ~ option');

const POLICIES: readonly ReferencePolicy[] = ['keepref', 'delref', 'acked'];
/** Without LIMIT, one approximate trim removes at most this many nodes' worth of entries. */
const DEFAULT_LIMIT_IN_NODES = 100;
const MAX_DEFAULT_LIMIT = 1_000_000;
const LIMIT_FOR_UNBOUNDED_NODES = 10_000;

export function policyOption(arg: Slice): ReferencePolicy | undefined {
  for (const policy of POLICIES) if (arg.isWord(policy)) return policy;
  return undefined;
}

function nonNegativeArg(arg: Slice, option: string): number {
  const value = integerArg(arg);
  if (value < 0) throw new CommandError(`ERR The ${option} argument must be >= 0.`);
  return value;
}

/** The options that XADD and XTRIM share. */
export class TrimOptions {
  private threshold: Trim['threshold'] | undefined = undefined;
  /** Where MAXLEN or MINID is, and where its value is. */
  private optionAt = 0;
  private thresholdAt = 0;
  private approximate = false;
  private limit: number | undefined = undefined;
  private policy: ReferencePolicy | undefined = undefined;

  constructor(
    private readonly client: Client,
    private readonly args: Args,
  ) {}

  /** Takes the option at `at` if it is one of these, and returns the position after what it took. */
  take(at: number): number {
    const { args } = this;
    const option = args[at];
    const hasValue = at + 1 < args.length;
    if (hasValue && (option.isWord('maxlen') || option.isWord('minid'))) return this.takeThreshold(at);
    if (hasValue && option.isWord('limit')) {
      this.limit = nonNegativeArg(args[at + 1], 'LIMIT');
      this.client.uses(REFINEMENTS);
      return at + 2;
    }
    const policy = policyOption(option);
    if (!policy || this.policy) return at;
    this.policy = policy;
    this.client.uses(REFERENCE_POLICIES);
    return at + 1;
  }

  /** What the options add up to, if they ask for a trim. */
  finish(): Trim | undefined {
    const { threshold, approximate, policy = 'keepref' } = this;
    if (threshold === undefined && this.limit) throw LIMIT_ALONE;
    if (approximate) this.client.engine.store.assumptions.note('approximateTrims');
    return threshold === undefined ? undefined : { threshold, approximate, limit: this.effectiveLimit(), policy };
  }

  /** Refuses a LIMIT on a trim that is not approximate. Servers do propagate that, so a replay accepts it. */
  checkLimit(): void {
    if (this.limit !== undefined && !this.approximate && !this.client.engine.clock.replaying) throw LIMIT_WHEN_EXACT;
  }

  /** Rewrites a copy of the command for propagation, so that its result does not depend on where nodes are split. */
  makeExact(words: Word[], stream: Stream, { lastId }: Trimmed): void {
    const { approximate, policy, thresholdAt } = this;
    if (approximate) words[thresholdAt - 1] = '=';
    // With ACKED, a trim by length gives up at the end of a node, even if the stream is still too long.
    if (policy === 'acked' || (approximate && typeof this.threshold !== 'number')) {
      const [survivor = MAX_ID] = stream.entries.after(lastId);
      words[this.optionAt] = 'MINID';
      words[thresholdAt] = formatId(survivor);
    } else if (approximate) words[thresholdAt] = stream.length;
  }

  private takeThreshold(optionAt: number): number {
    if (this.threshold !== undefined) throw TWO_THRESHOLDS;
    const { args } = this;
    this.optionAt = optionAt;
    const mayHaveSign = optionAt + 2 < args.length;
    this.approximate = mayHaveSign && args[optionAt + 1].isWord('~');
    this.thresholdAt = optionAt + (this.approximate || (mayHaveSign && args[optionAt + 1].isWord('=')) ? 2 : 1);
    const value = args[this.thresholdAt];
    const byLength = args[optionAt].isWord('maxlen');
    this.threshold = byLength ? nonNegativeArg(value, 'MAXLEN') : idArg(value);
    if (!byLength) this.client.uses(REFINEMENTS);
    return this.thresholdAt + 1;
  }

  private effectiveLimit(): number {
    const { clock, store } = this.client.engine;
    if (clock.replaying || !this.approximate) return NO_LIMIT;
    if (this.limit !== undefined) return this.limit || NO_LIMIT;
    const limit = DEFAULT_LIMIT_IN_NODES * store.thresholds.streamNodeMaxEntries;
    return Math.min(limit || LIMIT_FOR_UNBOUNDED_NODES, MAX_DEFAULT_LIMIT);
  }
}
