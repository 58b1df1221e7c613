import { add } from '../../base/numbers/integers.js';
import type { Entry } from '../../model/entry.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { ON_EVERY_SERVER } from '../common/compatibility.js';
import { soleEncoding } from '../common/encodings.js';
import { POINTER } from '../common/memory/allocator.js';
import type { Footprint } from '../common/memory/footprint.js';
import type { Rewriting, TypeDefinition } from '../type-definition.js';
import { ARRAYS_FAMILY } from './commands/index.js';
import { ARRAY_COMPARING } from './compare.js';
import { ARRAY_CORE } from './core.js';
import { ARRAY_KIND } from './live/sparse-array.js';
import { ARRAY_MERGING } from './merge.js';
import { ARRAY_PRESENTATION } from './presentation.js';
import { type ArrayVisitor, forEachArrayElement } from './rdb-types.js';

const rewriting: Rewriting<ArrayVisitor> = {
  overwrites: false,
  fitsCommands: () => true,
  write({ key, value }, batch) {
    const cursor = forEachArrayElement(
      value,
      (index, element) => batch.add(index, element) && batch.flush('ARMSET', key),
    );
    batch.flush('ARMSET', key);
    if (cursor !== undefined) batch.command('ARSEEK', key, add(cursor, 1));
    return 'written';
  },
  listing: undefined,
};

function estimateMemory({ value }: Entry<ArrayVisitor>, footprint: Footprint): void {
  const stats = footprint.stats.reset();
  forEachArrayElement(value, (_, element) => {
    stats.count(element);
    stats.addElement(element);
  });
  footprint.encoding = soleEncoding(value);
  footprint.addBlocks(stats.strings + stats.length * POINTER);
}

const sample = (cursor: number | null, ...indexes: number[]): unknown => ({
  elements: indexes.map((index) => ({ index, value: `at ${index}` })),
  cursor,
});

export const ARRAY_TYPE: TypeDefinition<'array', ArrayVisitor> = {
  ...ARRAY_CORE,
  kind: ARRAY_KIND,
  commands: [ARRAYS_FAMILY],
  presentation: ARRAY_PRESENTATION,
  comparing: ARRAY_COMPARING,
  merging: ARRAY_MERGING,
  rewriting,
  compatibility: {
    ...ON_EVERY_SERVER,
    neededFeatures: () => [FEATURE.arrays],
    fit: (_entry, target) => targetHas(target, FEATURE.arrays),
  },
  estimateMemory,
  samples: () => [sample(null, 0, 1), sample(1, 0, 1), sample(null, 1, 5000)],
};
