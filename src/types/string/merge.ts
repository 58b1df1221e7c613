import type { StringVisitor } from '../../model/value.js';
import { mergeText } from '../common/merge-text.js';
import type { KeyCommand, Merging, PartsMerge } from '../common/merging.js';
import { stringOf } from './core.js';

export const STRING_MERGING: Merging<StringVisitor> = {
  isExact: true,
  prepare(sides): PartsMerge {
    const { key } = sides;
    const [good, bad] = [sides.good, sides.bad].map((side) => stringOf(side()).toBuffer());
    const set = (text: Buffer): KeyCommand => ['SET', key, text, 'KEEPTTL'];
    return mergeText(sides, good, bad, {
      read: ['GET', key],
      set,
      edit: (_, merged, merger) => merger.write(set(merged)),
    });
  },
};
