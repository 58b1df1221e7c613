// Chooses the keys of a comparison. If a filter took a key on one side only, say because it has grown past --max-size,
// the key would look added or removed, and a patch would delete it. So a key that passes on either side is on both.

import { filterKeys, forEachEntry } from '../model/dataset.js';
import { BOUND_NAMES } from './key-bounds.js';
import { KeySet } from './key-set.js';
import type { Data, ReadOptions } from './open-data.js';
import { type Selection, selector } from './selection.js';

/**
 * Calls `read` without the filters that `names` lists, and applies those to both sides together. That takes a pass over
 * each side, unless none of them is given.
 */
export async function chooseOnEitherSide<Options extends ReadOptions>(
  options: Options,
  read: (rest: Options) => Promise<[Data, Data]>,
  names: readonly (keyof Selection)[] = BOUND_NAMES,
): Promise<[Data, Data]> {
  const given = names.filter((name) => options[name] !== undefined);
  if (given.length === 0) return read(options);
  const filters = Object.fromEntries(given.map((name) => [name, options[name]]));
  const select = selector({ ...filters, onWarning: options.onWarning }, 2);
  const sides = await read({ ...options, ...Object.fromEntries(given.map((name) => [name, undefined])) });
  const chosen = new KeySet();
  for (const { dataset, now, writer } of sides) {
    const passing = await select(dataset, { now, writer, dropsExpired: false });
    forEachEntry(passing, ({ db, key }) => chosen.add(db, key));
  }
  for (const side of sides) {
    const dataset = filterKeys(side.dataset, ({ db, key }) => chosen.has(db, key));
    Object.assign(side, { dataset, isAltered: true, isFiltered: true });
  }
  return sides;
}
