// `--keep`: decides when the old parts of a log are folded, and puts the new base in their place.

import { ToolError } from '../../base/errors.js';
import { alongside } from '../../pipeline/alongside.js';
import { pause } from '../../remote/retry.js';
import type { LogSettings } from './log-settings.js';
import type { FoldableLog } from './log-store.js';

/** A completed fold of old history into a log's base. */
export interface Fold {
  /** The log: the follower's output, or one shard's directory in it. */
  log: string;
  /** The earliest time that the log still has, in Unix milliseconds. */
  time: number;
  /** How many parts the new base replaces. */
  parts: number;
  /** Of the new base, in bytes before compression. */
  size: number;
}

const LOOK_MILLISECONDS = 60_000;
const RETRY_MILLISECONDS = 3_600_000;
/** Folding the base alone would gain nothing. */
const FEWEST_PARTS = 2;

/** One for each follower, whose logs it folds in turn: each fold takes memory for all of a log's data. */
export class Retention {
  private latest: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly settings: LogSettings,
    private readonly onFold: ((fold: Fold) => void) | undefined,
  ) {}

  /** Folds until the signal. A fold that fails is a warning, and leaves the log as it was. */
  async maintain(log: FoldableLog, signal: AbortSignal): Promise<void> {
    const { keep, partSpan, warn } = this.settings;
    const look = Math.min(partSpan, LOOK_MILLISECONDS);
    for (let wait = 0; keep < Infinity && (await pause(wait, signal)); ) {
      const folding = this.latest.then(() => this.fold(log, signal));
      this.latest = folding.catch(() => {});
      try {
        const fold = await folding;
        if (fold) this.onFold?.(fold);
        wait = fold ? partSpan : look;
      } catch (error) {
        if (!(error instanceof ToolError)) throw error;
        if (!signal.aborted) warn(`the old history of ${log.path} is kept for now, and not folded: ${error.message}`);
        wait = Math.min(partSpan, RETRY_MILLISECONDS);
      }
    }
  }

  /** Undefined if nothing is old enough. */
  private async fold(log: FoldableLog, signal: AbortSignal): Promise<Fold | undefined> {
    const { warn: _, ...settings } = this.settings;
    const all = log.parts();
    const oldest = Date.now() - settings.keep;
    const count = all.findLastIndex(({ time }) => time !== undefined && time * 1000 <= oldest);
    if (count < FEWEST_PARTS || signal.aborted) return undefined;
    const [parts, seconds] = [all.slice(0, count), all[count].time as number];
    const [base, time] = [await log.nameBase(), seconds * 1000];
    const stop = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
    const request = { path: log.path, parts, base: base.name, time, settings, stop };
    const giveUp = (): number => Atomics.store(stop, 0, 1);
    signal.addEventListener('abort', giveUp);
    const [, result] = await alongside('foldParts', request, () => {});
    signal.removeEventListener('abort', giveUp);
    if (!result) throw new ToolError('its thread ended, perhaps for lack of memory');
    if ('problem' in result) throw new ToolError(result.problem);
    const { size } = result;
    await log.replaceParts(parts, settings.isSegmented ? { ...base, size, time: seconds } : base);
    return { log: log.path, time, parts: count, size };
  }
}
