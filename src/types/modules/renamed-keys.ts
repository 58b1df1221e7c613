// What renaming keys does to the search indexes, which choose their keys by prefix and do not follow.
import type { Warn } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { afterEachPass, type Dataset } from '../../model/dataset.js';
import { auxItems } from './aux-items.js';

/** Both are latin1. */
type Renaming = readonly [from: string, to: string];

const latin1 = (text: string | Buffer): string => Buffer.from(text).toString('latin1');

/** Whether some key begins with one of the prefixes before the renaming and not after it, or the reverse. */
function changesCoverage(prefixes: readonly string[], [from, to]: Renaming): boolean {
  const covers = (key: string): boolean => prefixes.some((prefix) => key.startsWith(prefix));
  const endings = prefixes.flatMap((prefix) => [prefix.slice(from.length), prefix.slice(to.length)]);
  return endings.some((ending) => covers(from + ending) !== covers(to + ending));
}

interface RenameOptions {
  renamePrefix?: readonly (readonly [from: string | Buffer, to: string | Buffer])[];
  onWarning?: Warn;
}

/** A view that warns, after its first whole pass, of each index that the renamed keys would leave or enter. */
export function warningOfIndexes(dataset: Dataset, { renamePrefix = [], onWarning }: RenameOptions): Dataset {
  if (renamePrefix.length === 0 || !onWarning) return dataset;
  const renamings = renamePrefix.map(([from, to]): Renaming => [latin1(from), latin1(to)]);
  let hasWarned = false;
  return afterEachPass(dataset, () => {
    if (hasWarned) return;
    hasWarned = true;
    for (const { kind, name, keyPrefixes } of auxItems(dataset.extras.moduleAux)) {
      if (!renamings.some((renaming) => changesCoverage(keyPrefixes.map(latin1), renaming))) continue;
      const prefixes = keyPrefixes.map((prefix) => printable(prefix)).join(' ');
      onWarning(
        `the ${kind} ${printable(name)} keeps its PREFIX ${prefixes}, so --rename-prefix changes which keys it covers; ` +
          'to follow the new names, drop it and create it again with FT.CREATE',
      );
    }
  });
}
