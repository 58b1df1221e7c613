import { Slice } from '../../base/slice.js';
import {
  INSEPARABLE,
  inCommands,
  type Merger,
  type Merging,
  type PartsMerge,
  type PathChoice,
} from '../common/merging.js';
import { elementFingerprint } from './compare.js';
import { applyMerge, differences, type ElementMerge, mergeSequences, pathIndex } from './merge-sequences.js';
import { LIST_PRESENTATION } from './presentation.js';
import type { ListVisitor } from './rdb-types.js';

const fingerprintsOf = (list: readonly Buffer[]): Float64Array =>
  Float64Array.from(list, (element) => elementFingerprint(Slice.of(element)));

/** BAD with only the chosen changes undone, and those that are chosen but cannot be undone by themselves. */
function narrowList(good: Buffer[], bad: Buffer[], choice: PathChoice): [wanted: Buffer[], stuck: ElementMerge[]] {
  if (choice.chooses([])) return [good, []];
  const narrowed = new Map<number, Buffer>();
  const stuck: ElementMerge[] = [];
  const chosen = differences(fingerprintsOf(good), fingerprintsOf(bad)).filter((element) => {
    const path = [pathIndex(element)];
    if (choice.chooses(path)) return true;
    if (element.good === undefined || element.bad === undefined) return false;
    const bytes = choice.narrow(path, good[element.good], bad[element.bad]);
    if (bytes) narrowed.set(element.good, bytes);
    else stuck.push(element);
    return bytes && bytes !== bad[element.bad];
  });
  const wanted = applyMerge(bad, chosen, (element) => narrowed.get(element.good) ?? good[element.good]);
  return [chosen.length > 0 ? wanted : bad, stuck];
}

/**
 * Replaces the list from one end up to the farthest change, and expects only that stretch and one more element. So
 * clients may go on pushing at the other end. If they use this one, the next attempt takes the other.
 */
function writeList(key: Buffer, live: Buffer[], merged: Buffer[], merger: Merger): void {
  const shorter = Math.min(live.length, merged.length);
  let [sameHead, sameTail] = [0, 0];
  while (sameHead < shorter && live[sameHead] === merged[sameHead]) sameHead++;
  while (sameTail < shorter && live.at(-1 - sameTail) === merged.at(-1 - sameTail)) sameTail++;
  const isFromHead = sameTail >= sameHead === (merger.retries % 2 === 0);
  const kept = isFromHead ? sameTail : sameHead;
  const replaced = live.length - kept;
  if (isFromHead) {
    merger.expect(['LRANGE', key, 0, replaced], live.slice(0, replaced + 1));
    merger.write(['LTRIM', key, replaced, -1]);
    for (const some of inCommands(merged.slice(0, merged.length - kept).reverse()))
      merger.write(['LPUSH', key, ...some]);
  } else {
    merger.expect(['LRANGE', key, -1 - replaced, -1], live.slice(-1 - replaced));
    merger.write(['LTRIM', key, 0, -1 - replaced]);
    for (const some of inCommands(merged.slice(kept))) merger.write(['RPUSH', key, ...some]);
  }
  merger.recreates();
  merger.undo(['DEL', key]);
  for (const some of inCommands(live)) merger.undo(['RPUSH', key, ...some]);
}

export const LIST_MERGING: Merging<ListVisitor> = {
  prepare({ key, choice, ...sides }): PartsMerge {
    const [original, bad] = [sides.good, sides.bad].map((side) => LIST_PRESENTATION.content(side()));
    const [good, stuck] = narrowList(original, bad, choice);
    const at = (list: Buffer[], index: number | undefined): Buffer | undefined => list[index ?? -1];
    return {
      isExact: true,
      reads: good === bad && stuck.length === 0 ? [] : [['LRANGE', key, 0, -1]],
      merge([reply], merger): void {
        const live = reply as Buffer[];
        for (const element of stuck) {
          const values = { good: at(original, element.good), bad: at(bad, element.bad) };
          const found = live.find((candidate) => values.bad?.equals(candidate));
          if (found) merger.conflict('element', [element.bad as number], { ...values, live: found }, INSEPARABLE);
        }
        const elements = mergeSequences({
          good: fingerprintsOf(good),
          bad: fingerprintsOf(bad),
          live: fingerprintsOf(live),
        });
        for (const element of elements) {
          const values = { good: at(good, element.good), bad: at(bad, element.bad), live: at(live, element.live) };
          merger[element.action === 'revert' ? 'revert' : 'conflict']('element', [pathIndex(element)], values);
        }
        if (!elements.some(({ action }) => action === 'revert')) return;
        writeList(
          key,
          live,
          applyMerge(live, elements, (element) => good[element.good]),
          merger,
        );
      },
    };
  },
};
