// What `convert` and `split` do with their sources before anything is written.

import { UsageError } from '../../base/errors.js';
import type { Source } from '../../io/input/source.js';
import type { OutputOptions } from '../../io/output/replacing.js';
import type { Dataset } from '../../model/dataset.js';
import { newestOf, parseTarget } from '../../model/target.js';
import type { Data } from '../../pipeline/open-data.js';
import { type ReadOptions, readerOfAll } from '../../pipeline/open-data.js';
import { withSources } from '../../pipeline/open-source.js';
import { warningOfIndexes } from '../../types/modules/renamed-keys.js';
import type { Origin } from '../common/origin.js';
import type { Provenance } from '../common/write-data.js';
import { type Edits, editor, movesKeys } from './edits.js';
import { type ConflictPolicy, merge, type NamedDataset, winnerUnder } from './merge.js';

export interface CombineOptions extends ReadOptions, Edits, OutputOptions {
  /**
   * Which key to keep when two have the same name, in the sources or after the edits. The default, `error`, stops the
   * job.
   */
  onConflict?: ConflictPolicy;
  /** The server that must load the output, such as `redis-7.4`. By default the newest of the sources' writers. */
  target?: string;
  /** Write the output even though the target cannot hold all of the data. */
  allowLoss?: boolean;
}

export interface Combined {
  dataset: Dataset;
  provenance: Provenance;
  /** One for each source. */
  origins: readonly (Origin & Pick<Data, 'references'>)[];
  /** How many keys were dropped in favour of another of the same name. */
  conflicts: number;
}

/** Validates the options, opens all the sources, calls `work` with them, and closes them. */
export async function withCombinable<T>(
  source: string | readonly string[],
  options: CombineOptions,
  work: (sources: Source[]) => Promise<T>,
): Promise<T> {
  const names = [source].flat();
  const { target, onConflict } = options;
  if (names.length === 0) throw new UsageError('give at least one source');
  winnerUnder(onConflict);
  if (target !== undefined) parseTarget(target);
  return withSources(names, options, work);
}

function mergedProvenance(all: readonly Provenance[]): Provenance {
  const writers = all.map(({ writer }) => writer);
  const times = all.flatMap(({ statedTime }) => statedTime ?? []);
  const statedTime = times.length > 0 ? Math.max(...times) : undefined;
  return {
    writer: newestOf(writers),
    allWriters: all.flatMap(({ writer, allWriters = [writer] }) => allWriters),
    statedTime,
    isAltered: true,
  };
}

/** Reads the sources, applies the edits, and merges them into one dataset. */
export async function combine(sources: readonly Source[], options: CombineOptions): Promise<Combined> {
  const edit = editor(options, sources.length);
  const all: (Data & NamedDataset)[] = [];
  const read = readerOfAll(sources, options);
  for (const source of sources) {
    const data = await read(source);
    const dataset = edit(warningOfIndexes(data.dataset, options));
    all.push({ ...data, name: source.name, dataset, isAltered: data.isAltered || dataset !== data.dataset });
  }
  const provenance = all.length === 1 ? all[0] : mergedProvenance(all);
  if (all.length === 1 && !movesKeys(options))
    return { dataset: all[0].dataset, provenance, origins: all, conflicts: 0 };
  return { ...merge(all, options.onConflict ?? 'error'), provenance, origins: all };
}
