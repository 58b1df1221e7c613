// Chooses how much of a log's data a replay holds in memory. docs/architecture.md describes the ways.

import { beginsWithSnapshot } from '../../io/input/recognise.js';
import type { Source } from '../../io/input/source.js';
import { sourceSize } from '../../io/input/source.js';
import { releaseGarbage } from '../../runtime/settle-heap.js';
import type { Replayed } from './partial/attempt.js';
import { MAX_ATTEMPTS, withWarningsIfKept } from './partial/attempt.js';
import type { Attempt } from './partial/in-memory.js';
import { replayAllKeys, replayOnlyKeys, replayTouchedKeys } from './partial/in-memory.js';
import { cannotFit, replayInParts } from './partial/in-parts.js';
import { LogSurvey } from './partial/log-survey.js';
import { MIN_MEASURABLE, OverBudget } from './partial/memory-watch.js';
import { NeedsAllKeys } from './partial/reach-guard.js';
import type { ReplayOptions } from './replay.js';

/** A smaller log is replayed whole, since another pass over it would cost more than it saves. */
const MIN_SURVEYED = 16 * 2 ** 20;
/** Finding the touched keys repays its pass over the commands only if the base is at least this share of the log. */
const MIN_BASE_SHARE = 1 / 3;

export interface ReplayNeeds {
  /** `all`: one engine with every key, as a server needs. A list: only those keys' values must be right. */
  needs?: 'all' | readonly Buffer[];
  /** How many logs the job holds at once. */
  sharedBy?: number;
}

class Planner {
  private survey: LogSurvey | undefined = undefined;

  constructor(
    private readonly source: Source,
    private readonly options: ReplayOptions & ReplayNeeds,
    private readonly budget: number,
  ) {}

  run(): Replayed {
    const replayed = this.inMemory();
    if (typeof replayed !== 'number') return replayed;
    // The engine that overflowed would otherwise stay while the log is dealt.
    releaseGarbage();
    const { source, options, budget } = this;
    try {
      return replayInParts(source, options, this.takeSurvey(() => true) as LogSurvey, budget, replayed);
    } catch (reason) {
      if (!(reason instanceof NeedsAllKeys)) throw reason;
      if (budget < MIN_MEASURABLE) return this.lastResort(reason);
      throw cannotFit(source, `it cannot be replayed in parts, because ${reason.message}`);
    }
  }

  /** Or else how many times the budget the data takes. The error itself would keep the engine alive, by its stack. */
  private inMemory(): Replayed | number {
    try {
      return this.withFewerKeys() ?? this.attempt(replayAllKeys);
    } catch (error) {
      if (error instanceof OverBudget) return error.factor;
      throw error;
    }
  }

  /** Keys that belong together always get as much room as a part does. */
  private lastResort(reason: NeedsAllKeys): Replayed {
    try {
      return this.attempt(replayAllKeys, MIN_MEASURABLE);
    } catch (error) {
      if (!(error instanceof OverBudget)) throw error;
      throw cannotFit(this.source, `it cannot be replayed in parts, because ${reason.message}`);
    }
  }

  private attempt<T>(way: (attempt: Attempt) => T, budget = this.budget): T {
    return withWarningsIfKept(this.options, (options) => way({ source: this.source, options, budget }));
  }

  private takeSurvey(isWorthGoingOn: (baseSize: number) => boolean): LogSurvey | undefined {
    this.survey ??= LogSurvey.take(this.source, this.options, isWorthGoingOn);
    return this.survey;
  }

  /** Undefined where that would not pay, or cannot be done. */
  private withFewerKeys(): Replayed | undefined {
    const { source, options } = this;
    const size = sourceSize(source);
    const keys = options.needs === 'all' ? undefined : options.needs;
    if (size < Math.min(MIN_SURVEYED, this.budget) || !(keys || beginsWithSnapshot(source.parts[0]))) return undefined;
    try {
      const survey = this.takeSurvey((baseSize) => keys !== undefined || baseSize >= MIN_BASE_SHARE * size);
      if (!survey) return undefined;
      const isNarrow = keys && !survey.reaches.has('unnamed');
      return (
        (isNarrow ? this.attempt((each) => replayOnlyKeys(each, survey, keys)) : undefined) ??
        this.byTouchedKeys(survey)
      );
    } catch (error) {
      if (error instanceof NeedsAllKeys) return undefined;
      throw error;
    }
  }

  private byTouchedKeys(survey: LogSurvey): Replayed | undefined {
    const { touched } = survey;
    for (let attempts = 0; touched && attempts < MAX_ATTEMPTS; attempts++) {
      const replayed = this.attempt((each) => replayTouchedKeys(each, survey, touched));
      if (replayed) return replayed;
    }
    return undefined;
  }
}

export function replayLog(source: Source, options: ReplayOptions & ReplayNeeds, budget: number): Replayed {
  if (options.needs === 'all') return replayAllKeys({ source, options, budget: Infinity });
  return new Planner(source, options, budget).run();
}
