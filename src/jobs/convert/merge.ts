import { type Place, ToolError, UsageError } from '../../base/errors.js';
import { type Dataset, type EntryCursor, forEachEntry } from '../../model/dataset.js';
import type { Entry, Extras } from '../../model/entry.js';
import { libraryName } from '../../model/library.js';
import { withRoomFor } from '../../runtime/columns.js';
import { auxContent } from '../../types/modules/aux-items.js';
import { KeyRegister, UNCLAIMED } from './key-register.js';

export const CONFLICT_POLICIES = ['error', 'keep', 'replace', 'first', 'last'] as const;
/** `keep` is `first`, and `replace` is `last`: what a server has comes before what is pushed to it. */
export type ConflictPolicy = (typeof CONFLICT_POLICIES)[number];
/** A policy without its synonyms. */
type Winner = 'error' | 'first' | 'last';

/** Which of two keys stays under a policy. Throws for an unknown one. */
export function winnerUnder(policy: ConflictPolicy = 'error'): Winner {
  if (!CONFLICT_POLICIES.includes(policy)) {
    throw new UsageError(`--on-conflict takes one of ${CONFLICT_POLICIES.join(', ')}`);
  }
  return policy === 'keep' ? 'first' : policy === 'replace' ? 'last' : policy;
}

export interface NamedDataset {
  name: string;
  dataset: Dataset;
}

/** Two sources have the same key, or differ about a function library or a module's data, and no winner was chosen. */
export class ConflictError extends ToolError {
  override readonly code = 'conflict';

  constructor(message: string, place: Place) {
    super(message, { ...place, hint: 'Pass --on-conflict first or --on-conflict last to keep one of them.' });
  }
}

/** Numbers the entries of all sources in order, and marks those that the conflict policy drops. */
class DroppedEntries {
  count = 0;
  private bits = new Uint8Array(0);

  constructor(sources: readonly NamedDataset[], policy: Winner) {
    const register = new KeyRegister();
    const firstNumbers: number[] = [];
    let next = 0;
    for (const source of sources) {
      firstNumbers.push(next);
      forEachEntry(source.dataset, (entry) => {
        const number = next++;
        const earlier = register.claim(entry, number, policy === 'last');
        if (earlier === UNCLAIMED) return;
        if (policy === 'error') {
          throw keyConflict(entry, source, sources[firstNumbers.findLastIndex((first) => first <= earlier)]);
        }
        this.add(policy === 'last' ? earlier : number);
      });
    }
  }

  has(number: number): boolean {
    return number >>> 3 < this.bits.length && (this.bits[number >>> 3] & (1 << (number & 7))) !== 0;
  }

  private add(number: number): void {
    this.bits = withRoomFor(this.bits, number >>> 3);
    this.bits[number >>> 3] |= 1 << (number & 7);
    this.count++;
  }
}

function keyConflict({ db, key }: Entry, source: NamedDataset, other: NamedDataset): ConflictError {
  const message =
    other === source
      ? 'after --map-db or --rename-prefix, two of its keys would both become this one'
      : `the key is in ${other.name} too`;
  return new ConflictError(message, { file: source.name, db, key: key.toBuffer() });
}

/**
 * Merges libraries, scripts or module data by name. Identical copies are no conflict, since the shards of a cluster all
 * have the same libraries.
 */
function mergeNamed<T>(
  sources: readonly NamedDataset[],
  policy: Winner,
  itemsOf: (extras: Extras) => { what: string; bytes: Buffer; item: T }[],
): T[] {
  const kept = new Map<string, { from: string; bytes: Buffer; item: T }>();
  for (const { name, dataset } of sources) {
    for (const { what, bytes, item } of itemsOf(dataset.extras)) {
      const earlier = kept.get(what);
      if (earlier && policy === 'error' && !earlier.bytes.equals(bytes)) {
        throw new ConflictError(`${what} differs from that in ${earlier.from}`, { file: name });
      }
      if (!earlier || policy === 'last') kept.set(what, { from: name, bytes, item });
    }
  }
  return [...kept.values()].map(({ item }) => item);
}

function mergeExtras(sources: readonly NamedDataset[], policy: Winner): Extras {
  return {
    scripts: mergeNamed(sources, policy, ({ scripts = [] }) =>
      scripts.map((item) => ({ what: item.toString('latin1'), bytes: item, item })),
    ),
    functions: mergeNamed(sources, policy, ({ functions }) =>
      functions.map((item) => ({ what: `the function library ${libraryName(item)}`, bytes: item, item })),
    ),
    moduleAux: mergeNamed(sources, policy, ({ moduleAux }) =>
      moduleAux.map((item) => ({
        what: `the data of ${item.module} ${item.when} the keys`,
        bytes: auxContent(item),
        item,
      })),
    ),
  };
}

/** Concatenates datasets. `isWanted` filters entries by their number, counted from 0 across all of them. */
export function chain(
  datasets: readonly Dataset[],
  extras: Extras,
  isWanted = (_number: number): boolean => true,
): Dataset {
  function entries(): EntryCursor {
    let index = 0;
    let number = 0;
    let cursor: EntryCursor | undefined;
    return {
      next(): Entry | undefined {
        for (; index < datasets.length; index++, cursor = undefined) {
          cursor ??= datasets[index].entries();
          for (let entry = cursor.next(); entry; entry = cursor.next()) if (isWanted(number++)) return entry;
        }
        return undefined;
      },
    };
  }
  function entryAt(): never {
    throw new Error('a chain of datasets can be read only in order');
  }
  return { entries, entryAt, extras };
}

/** All the sources as one dataset, in which no key occurs twice. Resolving the conflicts takes one pass over each. */
export function merge(
  sources: readonly NamedDataset[],
  onConflict: ConflictPolicy,
): { dataset: Dataset; conflicts: number } {
  const policy = winnerUnder(onConflict);
  const dropped = new DroppedEntries(sources, policy);
  const datasets = sources.map(({ dataset }) => dataset);
  const dataset = chain(datasets, mergeExtras(sources, policy), (number) => !dropped.has(number));
  return { dataset, conflicts: dropped.count };
}
