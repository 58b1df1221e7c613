// Replays a log whose data does not fit in memory: one group of keys after another, each written to a temporary snapshot.

import type { Place } from '../../../base/errors.js';
import { ToolError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import { createEngine } from '../../../commands/create-engine.js';
import type { Database } from '../../../engine/database.js';
import type { Engine } from '../../../engine/engine.js';
import { databaseSize, engineDataset } from '../../../engine/engine-dataset.js';
import type { Row } from '../../../engine/storage/dictionary.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { RdbWriter } from '../../../formats/rdb/rdb-writer.js';
import type { Input } from '../../../io/input/input.js';
import type { Source } from '../../../io/input/source.js';
import { closedWith, sourceSize } from '../../../io/input/source.js';
import { type Spool, spoolFor } from '../../../io/input/spool.js';
import type { DatabaseSize } from '../../../model/dataset.js';
import { forEachEntry, mapExtras } from '../../../model/dataset.js';
import type { Extras } from '../../../model/entry.js';
import type { Target } from '../../../model/target.js';
import { newestRelease } from '../../../model/target.js';
import { releaseGarbage } from '../../../runtime/settle-heap.js';
import { possibleWriters } from '../../infer-writer.js';
import { SnapshotDataset } from '../../snapshot-dataset.js';
import type { LogFacts, ReplayOptions } from '../replay.js';
import { replay, warnOfDoubts } from '../replay.js';
import type { Replayed } from './attempt.js';
import { MAX_ATTEMPTS, sumOfSizes, withWarningsIfKept } from './attempt.js';
import { Dealer, partOf } from './dealer.js';
import { joinedDataset } from './joined-dataset.js';
import { hashOfName } from './key-sets.js';
import { RestOfBase } from './log-base.js';
import type { LogSurvey } from './log-survey.js';
import { MemoryWatch, MIN_MEASURABLE, OverBudget } from './memory-watch.js';
import { ReachGuard } from './reach-guard.js';

/** Each takes a file descriptor and buffers while it is dealt, so more than this many take several passes. */
const PARTS_IN_A_DEAL = 32;
/** A part is planned to fill this much of the budget, since the log's later commands may be unlike its first. */
const PLANNED_SHARE = 0.75;
/** An engine holds a key in at most about this many times the bytes of its command. */
const MAX_GROWTH = 4;
const FEW_PARTS = 8;

/** The group of tied keys that takes the most memory, with one of its keys. */
function largestGroup(engine: Engine, { ties }: LogSurvey): { bytes: number; db: number; key: Buffer } {
  const key = new Slice();
  function forEachKey(action: (db: Database, row: Row, root: number, isRoot: boolean) => void): void {
    for (const db of engine.databases()) {
      for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
        const hash = hashOfName(db.keys.key(row, key));
        action(db, row, ties.rootOf(hash), ties.rootOf(hash) === hash);
      }
    }
  }
  // Most keys are tied to no other, and need no place in this map.
  const withoutRoot = new Map<number, number>();
  forEachKey((db, row, root, isRoot) => {
    if (!isRoot) withoutRoot.set(root, (withoutRoot.get(root) ?? 0) + db.memoryUsage(row));
  });
  let largest = { bytes: 0, db: 0, key: Buffer.alloc(0) as Buffer };
  forEachKey((db, row, root, isRoot) => {
    const bytes = (withoutRoot.get(root) ?? 0) + (isRoot ? db.memoryUsage(row) : 0);
    if (bytes > largest.bytes) largest = { bytes, db: db.index, key: key.toBuffer() };
  });
  return largest;
}

export function cannotFit(source: Source, why: string, place: Place = {}): ToolError {
  return new ToolError(`the log's data does not fit in memory, and ${why}`, {
    file: source.name,
    ...place,
    hint: 'Raise --max-memory, or use a machine or a container with more.',
  });
}

/** One attempt, with a fixed number of parts. */
class PartsReplay {
  private readonly spool: Spool;
  private readonly writer: RdbWriter;
  private readonly target: Target;
  private readonly facts: LogFacts;
  private readonly sizes = new Map<number, DatabaseSize>();
  private readonly guards: ReachGuard[] = [];
  private relativeTimes = 0;
  private extras: Extras = { functions: [], moduleAux: [] };
  private rest: RestOfBase | undefined = undefined;

  constructor(
    private readonly source: Source,
    private readonly options: ReplayOptions,
    private readonly survey: LogSurvey,
    private readonly budget: number,
    private readonly count: number,
  ) {
    const { facts } = survey;
    this.facts = { ...facts, features: [...facts.features], deletions: [], isInParts: true };
    // The output's server is known only at the end, so the values wait in a form that holds all of them.
    this.target = newestRelease(facts.writer.family);
    this.spool = spoolFor(source, budget / 8);
    this.writer = new RdbWriter(this.spool.sink, { target: this.target, keepEncodings: true });
  }

  /** Undefined if a command has missed a key. The survey then has it for the next attempt. */
  run(): Replayed | undefined {
    const { source, survey, count, writer } = this;
    try {
      writer.begin(this.extras);
      for (let from = 0; from < count; from += PARTS_IN_A_DEAL)
        this.runDeal(from, Math.min(from + PARTS_IN_A_DEAL, count));
      writer.end({ functions: [], moduleAux: [] });
    } catch (error) {
      this.spool.discard();
      throw error;
    }
    const input = this.spool.finish();
    if (this.guards.filter((guard) => survey.addMisses(guard)).length > 0) return void input.close();
    return this.result(closedWith(source, input));
  }

  private runDeal(from: number, to: number): void {
    const { source, survey, count } = this;
    const dealer = new Dealer(source, survey, { count, from, to, maxInMemory: this.budget / 8 / PARTS_IN_A_DEAL });
    const inputs = dealer.run(this.options);
    try {
      for (const [index, input] of inputs.entries()) {
        if (this.budget >= MIN_MEASURABLE) releaseGarbage();
        this.runPart(input, from + index, dealer.rest);
        inputs[index].close();
        delete inputs[index];
      }
    } finally {
      for (const input of inputs) input?.close();
    }
  }

  private runPart(input: Input, part: number, restSizes: ReadonlyMap<number, DatabaseSize>): void {
    const { source, survey, count } = this;
    const { touched } = survey;
    const engine = createEngine(source.config);
    // Any one part has all the flushes and swaps, and so can stand in for the rest of the base.
    if (part === 0 && touched) this.rest = new RestOfBase(source, touched, restSizes, engine);
    const guard = new ReachGuard(
      engine,
      (hash) => partOf(survey, hash, count) === part && (touched?.has(hash) ?? true),
    );
    const limit = Math.max(this.budget, MIN_MEASURABLE);
    const memory = new MemoryWatch(engine, limit);
    try {
      this.addFacts(
        replay(this.partSource(input), engine, {
          now: this.options.now,
          target: this.options.target,
          warn: this.options.warn,
          isPart: true,
          onLoad: () => memory.check(),
          intercept(_client, command, args): boolean {
            memory.check();
            guard.watch(command, args);
            return false;
          },
        }),
      );
    } catch (error) {
      if (error instanceof OverBudget) this.requireDivisible(engine, limit);
      // A place within a temporary file would mean nothing to the user.
      if (error instanceof ToolError) Object.assign(error.place, { offset: undefined, commandNumber: undefined });
      throw error;
    }
    guard.end();
    if (guard.misses.size > 0) this.guards.push(guard);
    this.keep(engine);
  }

  /** Its commands have their original names again. */
  private partSource(input: Input): Source {
    const { name, config, manifest } = this.source;
    return { name, format: 'aof', parts: [input], manifest, config: config && { ...config, renamed: new Map() } };
  }

  private requireDivisible(engine: Engine, limit: number): void {
    const { bytes, db, key } = largestGroup(engine, this.survey);
    if (bytes < engine.store.heap.used * PLANNED_SHARE) return;
    const room = `${Math.round(limit / 2 ** 20)} MiB`;
    throw cannotFit(this.source, `this key, with those that commands tie to it, needs more than ${room}`, { db, key });
  }

  private addFacts({ failedCommands, firstFailure, features }: LogFacts): void {
    const { facts } = this;
    facts.failedCommands += failedCommands;
    facts.firstFailure ??= firstFailure;
    facts.features = [...new Set([...facts.features, ...features])];
  }

  private keep(engine: Engine): void {
    const dataset = engineDataset(engine);
    forEachEntry(dataset, (entry) => this.writer.write(entry));
    for (const { index } of engine.databases()) {
      this.sizes.set(index, sumOfSizes(this.sizes.get(index), databaseSize(engine, index)));
    }
    this.relativeTimes += engine.clock.relativeTimes;
    this.extras = dataset.extras;
  }

  private result(input: Input): Replayed {
    const { source, facts, rest, sizes, extras } = this;
    const { warn } = this.options;
    warnOfDoubts(facts, this.relativeTimes, warn);
    facts.writer = possibleWriters(source, facts)[0];
    const replayed = mapExtras(new SnapshotDataset(input, () => {}), () => extras);
    return {
      dataset: rest ? joinedDataset(replayed, rest.dataset(this.options), source.parts[0].size) : replayed,
      log: facts,
      engine: undefined,
      sizeOf: (db) => sumOfSizes(sizes.get(db), rest?.sizeOf(db)),
      allWriters: [facts.writer, this.target],
    };
  }
}

/** `factor` says how many times the budget the data is likely to take. */
export function replayInParts(
  source: Source,
  options: ReplayOptions,
  survey: LogSurvey,
  budget: number,
  factor: number,
): Replayed {
  const planned = Math.min(factor * budget, MAX_GROWTH * sourceSize(source)) / PLANNED_SHARE;
  const partsOf = (size: number): number => Math.ceil(planned / size);
  // A part may always take MIN_MEASURABLE, so a tiny budget is not worth very many.
  let count = Math.max(Math.min(partsOf(budget), FEW_PARTS), partsOf(Math.max(budget, MIN_MEASURABLE)), 2);
  for (let attempts = 1; ; attempts++) {
    try {
      const replayed = withWarningsIfKept(options, (quiet) =>
        new PartsReplay(source, quiet, survey, budget, count).run(),
      );
      if (replayed) return replayed;
    } catch (error) {
      if (!(error instanceof OverBudget)) throw error;
      count *= 3;
    }
    if (attempts === MAX_ATTEMPTS)
      throw cannotFit(source, 'its commands tie too many keys together to replay it in parts');
  }
}
