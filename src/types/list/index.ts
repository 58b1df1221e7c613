import { packable } from '../../encoding/packed/listpack.js';
import type { Entry } from '../../model/entry.js';
import { ON_EVERY_SERVER } from '../common/compatibility.js';
import type { Footprint } from '../common/memory/footprint.js';
import type { Comparing, Rewriting, TypeDefinition } from '../type-definition.js';
import { LISTS_FAMILY } from './commands/index.js';
import { addListChanges } from './compare.js';
import { LIST_CORE, measureNode } from './core.js';
import { LIST_NODE_SIZE } from './encoder.js';
import { LIST_KIND } from './live/kind.js';
import { LIST_MERGING } from './merge.js';
import { patchList } from './patch.js';
import { LIST_PRESENTATION } from './presentation.js';
import { forEachElement, type ListVisitor } from './rdb-types.js';

const OBJ_LIST = 1;

const comparing: Comparing<ListVisitor> = {
  digest(value, digester): void {
    const sum = digester.chainNumber(OBJ_LIST);
    forEachElement(value, (element) => sum.chain(element));
  },
  fingerprint: (value, { sequence }) => forEachElement(value, (element) => sequence.bytes(element), true),
  hasStableLength: true,
  asText: undefined,
  listChanges: (a, b, _rules, changes) => addListChanges(a, b, changes),
  patch: patchList,
};

const rewriting: Rewriting<ListVisitor> = {
  overwrites: false,
  fitsCommands: () => true,

  write({ key, value }, batch) {
    forEachElement(value, (element) => batch.add(element) && batch.flush('RPUSH', key));
    batch.flush('RPUSH', key);
    return 'written';
  },

  listing: {
    names: ['rpush'],
    accepts: () => true,
    add(args, { sequence }): undefined {
      for (let at = 2; at < args.length; at++) sequence.bytes(args[at]);
    },
  },
};

function estimateMemory({ value }: Entry<ListVisitor>, footprint: Footprint): void {
  const { model, stats } = footprint;
  let containers = 0;

  function endNode(): void {
    if (stats.packedSize === stats.emptySize) return;
    footprint.addContainer(stats.packedSize);
    stats.packedSize = stats.emptySize;
    containers++;
  }

  stats.reset();
  value.visit({
    onlyLooks: true,
    listNode(isPacked): void {
      measureNode(stats, isPacked);
      endNode();
    },
    listElement(element): void {
      const size = stats.entrySize(packable(element));
      stats.count(element);
      // A stored list keeps its nodes. Any other is packed as if pushed.
      if (stats.nodes === 0 && stats.packedSize + size > LIST_NODE_SIZE) endNode();
      stats.packedSize += size;
    },
  });
  endNode();
  footprint.encoding = LIST_CORE.objectEncoding(value, stats, model.release);
  if (footprint.encoding !== 'quicklist') return;
  footprint.addTracked(model.quicklist);
  footprint.addTracked(model.listNode, containers);
}

export const LIST_TYPE: TypeDefinition<'list', ListVisitor> = {
  ...LIST_CORE,
  kind: LIST_KIND,
  commands: [LISTS_FAMILY],
  presentation: LIST_PRESENTATION,
  comparing,
  merging: LIST_MERGING,
  rewriting,
  compatibility: ON_EVERY_SERVER,
  estimateMemory,
  samples: () => [
    ['a', 'b'],
    ['b', 'a'],
    ['a', '7', { base64: '/w==' }, 'b'],
    Array.from({ length: 3000 }, (_, i) => `element ${i}`),
  ],
};
