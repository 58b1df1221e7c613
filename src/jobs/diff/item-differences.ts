import type { Extras } from '../../model/entry.js';
import type { Change, ChangeKind } from '../../types/common/changes.js';
import { auxItems, itemId, itemText } from '../../types/modules/aux-items.js';
import type { AuxItem, ModuleItem } from '../../types/modules/module-type.js';

/** A difference in what modules keep outside any key, such as a search index that was dropped. */
export interface ItemDifference extends Omit<ModuleItem, 'content'> {
  change: ChangeKind;
  /** Its content on each side. */
  before: unknown;
  after: unknown;
  /** The first differences inside an item that both sides have, and how many more there are. */
  changes: Change[];
  omitted: number;
}

export interface ItemPair {
  inA: AuxItem | undefined;
  inB: AuxItem | undefined;
}

export function differingItems(a: Extras, b: Extras): ItemPair[] {
  const [ofA, ofB] = [a, b].map(({ moduleAux }) => new Map(auxItems(moduleAux).map((item) => [itemId(item), item])));
  return [...new Set([...ofA.keys(), ...ofB.keys()])]
    .sort()
    .map((id) => ({ inA: ofA.get(id), inB: ofB.get(id) }))
    .filter(({ inA, inB }) => !inA || !inB || !itemText(inA).equals(itemText(inB)));
}

export function itemDifference({ inA, inB }: ItemPair, maxChanges: number): ItemDifference {
  const changes = inA && inB ? inB.since(inA).changes : [];
  const { kind, name } = (inA ?? inB) as AuxItem;
  return {
    change: !inA ? 'added' : !inB ? 'removed' : 'changed',
    kind,
    name,
    before: inA?.content,
    after: inB?.content,
    changes: changes.slice(0, maxChanges),
    omitted: Math.max(changes.length - maxChanges, 0),
  };
}
