import { retained } from '../../model/value.js';
import { addItemChanges } from '../common/items.js';
import type { Comparing, Rewriting, TypeDefinition } from '../type-definition.js';
import { STREAMS_FAMILY } from './commands/index.js';
import { digestStream, fingerprintStream, listStreamItems } from './compare.js';
import { STREAM_COMPATIBILITY } from './compatibility.js';
import { STREAM_CORE } from './core.js';
import { STREAM_KIND } from './live/kind.js';
import { estimateStream } from './memory.js';
import { streamMerging } from './merge.js';
import type { StreamVisitor } from './node-reader.js';
import { editStream } from './patch.js';
import { STREAM_PRESENTATION } from './presentation.js';
import { planForCommands, tryWriteStream } from './rewrite.js';

const comparing: Comparing<StreamVisitor> = {
  digest: digestStream,
  fingerprint: fingerprintStream,
  hasStableLength: true,
  asText: undefined,
  listChanges: (a, b, rules, changes) => addItemChanges(listStreamItems, { a, b, rules }, changes),
  patch: (edit) => (editStream(edit) ? 'edited' : 'declined'),
};

const rewriting: Rewriting<StreamVisitor> = {
  overwrites: false,
  fitsCommands: (stream, loader) => planForCommands(stream, loader) !== undefined,
  write(entry, batch, loader) {
    entry.value = retained(entry.value);
    return tryWriteStream(batch, entry.key, entry.value, loader) ? 'written' : 'declined';
  },
  listing: undefined,
};

function sample(length: number, groups: unknown[] = []): unknown {
  const entries = Array.from({ length }, (_, i) => ({ id: `${i + 1}-0`, fields: [['field', `value ${i}`]] }));
  return { entries, lastId: `${length}-0`, maxDeletedId: '0-0', entriesAdded: length, groups };
}

const SAMPLE_GROUP = {
  name: 'group',
  lastId: '1-0',
  entriesRead: 1,
  pending: [{ id: '1-0', consumer: 'reader', deliveryTime: 1700000000000, deliveryCount: 2 }],
  consumers: [{ name: 'reader', seenTime: 1700000000000, activeTime: 1700000000000 }],
  released: [],
};

export const STREAM_TYPE: TypeDefinition<'stream', StreamVisitor> = {
  ...STREAM_CORE,
  kind: STREAM_KIND,
  commands: [STREAMS_FAMILY],
  presentation: STREAM_PRESENTATION,
  comparing,
  merging: streamMerging(comparing),
  rewriting,
  compatibility: STREAM_COMPATIBILITY,
  estimateMemory: estimateStream,
  samples: () => [sample(2), sample(2, [SAMPLE_GROUP]), sample(250)],
};
