// The replays on one engine: of all keys, of the keys that the commands touch, or of those that a job asks for.

import { Slice } from '../../../base/slice.js';
import { createEngine } from '../../../commands/create-engine.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import type { Client, Command } from '../../../engine/client.js';
import type { Args } from '../../../engine/command-spec.js';
import { keyPositions } from '../../../engine/command-spec.js';
import type { Engine } from '../../../engine/engine.js';
import { databaseSize, engineDataset } from '../../../engine/engine-dataset.js';
import { BulkLoader } from '../../../engine/loading.js';
import type { Input } from '../../../io/input/input.js';
import type { Source } from '../../../io/input/source.js';
import { sourceSize } from '../../../io/input/source.js';
import type { DatabaseSize } from '../../../model/dataset.js';
import { forEachEntry } from '../../../model/dataset.js';
import type { Entry } from '../../../model/entry.js';
import { moduleTypeOf } from '../../../types/modules/lookup.js';
import type { LogReader } from '../log-reader.js';
import type { LogFacts, ReplayOptions } from '../replay.js';
import { replay } from '../replay.js';
import type { LogBase } from '../replay-range.js';
import type { Replayed } from './attempt.js';
import { sumOfSizes } from './attempt.js';
import { reachOf } from './command-reach.js';
import { joinedDataset } from './joined-dataset.js';
import { anchorOf, hashOfName, type TouchedKeys } from './key-sets.js';
import { BaseSplitter, RestOfBase } from './log-base.js';
import type { LogSurvey } from './log-survey.js';
import { MemoryWatch, OverBudget } from './memory-watch.js';
import { ReachGuard } from './reach-guard.js';

/** A worker that prefaults pages hides them from the count of memory, so it helps only where the budget is far off. */
const PREFAULT_MARGIN = 16;

export interface Attempt {
  source: Source;
  options: ReplayOptions;
  budget: number;
}

/** Replays within the budget, or throws an OverBudget. `baseSize` is 0 if it is not known. */
function replayWithin(
  { source, options, budget }: Attempt,
  engine: Engine,
  memory: MemoryWatch,
  baseSize: number,
): LogFacts {
  const { intercept } = options;
  const { heap } = engine.store;
  const commandsSize = sourceSize(source) - baseSize;
  let position: LogReader | undefined;
  let usedByBase = 0;
  try {
    return heap.whileLoading(budget > PREFAULT_MARGIN * commandsSize ? commandsSize : 0, () =>
      replay(source, engine, {
        ...options,
        onLoad: () => memory.check(),
        intercept(client, command, args, log): boolean {
          if (!position) usedByBase = heap.used;
          position = log;
          memory.check();
          return intercept?.(client, command, args, log) ?? false;
        },
      }),
    );
  } catch (error) {
    if (error instanceof OverBudget) {
      // What the commands so far have added is taken to go on at the same rate.
      const baseShare = baseSize > 0 ? usedByBase / heap.used : 0;
      const rate = position && commandsSize / (position.bytesRead - baseSize);
      error.factor = rate ? baseShare + (1 - baseShare) * rate : (2 * sourceSize(source)) / budget;
    }
    throw error;
  } finally {
    engine.observer = undefined;
  }
}

export function replayAllKeys(attempt: Attempt): Replayed {
  const engine = createEngine(attempt.source.config);
  const log = replayWithin(attempt, engine, new MemoryWatch(engine, attempt.budget), 0);
  return { dataset: engineDataset(engine), log, engine, sizeOf: (db) => databaseSize(engine, db) };
}

interface Subset {
  holds(hash: number): boolean;
  /** Whether the base is checked while it is loaded, since the rest of it will not be read. */
  checksBase: boolean;
  onBase?(rest: ReadonlyMap<number, DatabaseSize>): void;
  /** Says whether a command is left out. */
  skips(client: Client, command: Command, args: Args): boolean;
}

function replaySubset(attempt: Attempt, engine: Engine, survey: LogSurvey, subset: Subset): LogFacts {
  const { source, options } = attempt;
  const memory = new MemoryWatch(engine, attempt.budget);
  function readBase(reader: ByteReader, input: Input): LogBase {
    const loader = new BulkLoader(engine);
    function load(entry: Entry): void {
      loader.add(entry);
      memory.check();
    }
    const splitter = new BaseSplitter(subset.holds, load, options.warn);
    const base = splitter.read(source, reader, input, subset.checksBase);
    loader.flush();
    subset.onBase?.(splitter.rest);
    return base;
  }
  const narrowed = { ...attempt, options: { ...options, readBase, intercept: subset.skips } };
  return replayWithin(narrowed, engine, memory, survey.baseSize);
}

/** Undefined if a command has missed a key. The survey then has it for the next attempt. */
export function replayTouchedKeys(attempt: Attempt, survey: LogSurvey, touched: TouchedKeys): Replayed | undefined {
  const { source, options } = attempt;
  const engine = createEngine(source.config);
  const holds = (hash: number): boolean => touched.has(hash);
  const guard = new ReachGuard(engine, holds);
  let rest: RestOfBase | undefined;
  const log = replaySubset(attempt, engine, survey, {
    holds,
    checksBase: false,
    onBase(sizes): void {
      rest = new RestOfBase(source, touched, sizes, engine);
    },
    skips(_client, command, args): boolean {
      guard.watch(command, args);
      return false;
    },
  });
  if (survey.addMisses(guard) || !rest) return undefined;
  return {
    dataset: joinedDataset(engineDataset(engine), rest.dataset(options), source.parts[0].size),
    log,
    engine: undefined,
    sizeOf: (db) => sumOfSizes(databaseSize(engine, db), rest?.sizeOf(db)),
  };
}

/**
 * Replays only what `keys` depend on. The result has some other keys too, and those may be wrong. Undefined if one of
 * the keys has a value that other keys can change through their references.
 */
export function replayOnlyKeys(attempt: Attempt, survey: LogSurvey, keys: readonly Buffer[]): Replayed | undefined {
  const { ties } = survey;
  const roots = new Set(keys.map((key) => ties.rootOf(hashOfName(Slice.of(key)))));
  const holds = (hash: number): boolean => roots.has(ties.rootOf(hash));
  const engine = createEngine(attempt.source.config);
  function skips(_client: Client, command: Command, args: Args): boolean {
    const reach = reachOf(command, args);
    if (reach === 'separate') return !keyPositions(command, args).some((at) => holds(hashOfName(args[at])));
    return (reach === 'named' || reach === 'references') && !holds(anchorOf(command, args));
  }
  const log = replaySubset(attempt, engine, survey, { holds, checksBase: true, skips });
  const dataset = engineDataset(engine);
  let hasReferences = false;
  forEachEntry(dataset, ({ value }) => {
    hasReferences ||= moduleTypeOf(value.owner)?.references !== undefined;
  });
  return hasReferences ? undefined : { dataset, log, engine, sizeOf: (db) => databaseSize(engine, db) };
}
