import type { StringVisitor } from '../../model/value.js';
import { mergeText } from '../common/merge-text.js';
import type { KeyCommand, Merging, PartsMerge } from '../common/merging.js';
import { stringOf } from './core.js';

export const STRING_MERGING: Merging<StringVisitor> = {
  prepare(sides): PartsMerge {
    const { key } = sides;
    const [good, bad] = [sides.good, sides.bad].map((side) => stringOf(side()).toBuffer());
    const edit = (_: Buffer, text: Buffer): KeyCommand[] => [['SET', key, text, 'KEEPTTL']];
    return mergeText(sides, good, bad, { read: ['GET', key], edit, keepsExpiry: true });
  },
};
