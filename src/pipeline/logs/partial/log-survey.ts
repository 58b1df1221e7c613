import { createEngine } from '../../../commands/create-engine.js';
import type { Command } from '../../../engine/client.js';
import type { Args } from '../../../engine/command-spec.js';
import { keyPositions } from '../../../engine/command-spec.js';
import type { Source } from '../../../io/input/source.js';
import { sourceSize } from '../../../io/input/source.js';
import type { LogFacts, ReplayOptions } from '../replay.js';
import { replay } from '../replay.js';
import type { LogBase } from '../replay-range.js';
import type { Reach } from './command-reach.js';
import { namesFirstKeyOnly, reachOf } from './command-reach.js';
import { hashOfName, KeyTies, TouchedKeys } from './key-sets.js';
import { skipBase } from './log-base.js';
import type { ReachGuard } from './reach-guard.js';

/** What a log's commands name, found by a pass that runs none of them. */
export class LogSurvey {
  readonly ties = new KeyTies();
  /** The reaches that its commands have. */
  readonly reaches = new Set<Reach>();
  /** Undefined where the log has no base, and so no key that is not touched. */
  touched: TouchedKeys | undefined = undefined;
  /** The size of the snapshot that it begins with. */
  baseSize = 0;
  /** All that is known without running the commands. */
  facts!: LogFacts;
  private latestReach: Reach | undefined = undefined;

  /** `isWorthGoingOn` is asked once the base's size is known. Returns undefined if it is not. */
  static take(
    source: Source,
    options: ReplayOptions,
    isWorthGoingOn: (baseSize: number) => boolean,
  ): LogSurvey | undefined {
    const survey = new LogSurvey();
    const stop = new Error();
    try {
      survey.facts = replay(source, createEngine(source.config), {
        ...options,
        warn(): void {},
        readBase(reader, input): LogBase {
          const base = skipBase(source, reader, input);
          survey.baseSize = reader.offset;
          if (!isWorthGoingOn(survey.baseSize)) throw stop;
          survey.touched = new TouchedKeys(sourceSize(source) - survey.baseSize);
          return base;
        },
        intercept: (_client, command, args) => survey.note(command, args),
      });
    } catch (error) {
      if (error === stop) return undefined;
      throw error;
    }
    if (survey.reaches.has('slots')) survey.touched?.addAll();
    return survey;
  }

  /** Takes in the keys that a replay has missed. Returns whether there were any. */
  addMisses({ misses }: ReachGuard): boolean {
    for (const [anchor, hashes] of misses) {
      for (const hash of hashes) {
        this.touched?.add(hash);
        this.ties.tie(anchor, hash);
      }
    }
    return misses.size > 0;
  }

  private note(command: Command, args: Args): boolean {
    const reach = reachOf(command, args);
    if (reach !== this.latestReach) this.reaches.add(reach);
    this.latestReach = reach;
    if (namesFirstKeyOnly(command)) this.touched?.add(hashOfName(args[1]));
    else {
      const hashes = keyPositions(command, args).map((at) => hashOfName(args[at]));
      for (const hash of hashes) this.touched?.add(hash);
      if (reach !== 'separate') for (const hash of hashes) this.ties.tie(hashes[0], hash);
    }
    return true;
  }
}
