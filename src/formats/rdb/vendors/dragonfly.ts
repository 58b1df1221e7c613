// Under the aux field `df-ver`, the bytes between the common types and the common opcodes have Dragonfly's meanings.

import { UnsupportedError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import type { RdbTypeDefinition } from '../../../encoding/rdb/rdb-type.js';
import { RdbValue } from '../../../encoding/rdb/rdb-value.js';
import type { StringVisitor, Value } from '../../../model/value.js';
import { RDB_TYPE_DRAGONFLY_HASH } from '../../../types/hash/rdb-types.js';
import { ModuleWriter } from '../../../types/modules/module-io.js';
import { RDB_TYPE_DRAGONFLY_SBF, RDB_TYPE_DRAGONFLY_SBF2, RDB_TYPE_MODULE_2 } from '../../../types/opaque/rdb-types.js';
import { RDB_TYPE_DRAGONFLY_SET } from '../../../types/set/rdb-types.js';
import { RDB_TYPE_DRAGONFLY_JSON, stringOf } from '../../../types/string/core.js';
import type { RecordContext, RecordReader } from '../records.js';

export const DRAGONFLY_FIELD = 'df-ver';

const MEMCACHED_FLAGS = 2;

const OWN_RDB_TYPES = [
  RDB_TYPE_DRAGONFLY_JSON,
  RDB_TYPE_DRAGONFLY_HASH,
  RDB_TYPE_DRAGONFLY_SET,
  RDB_TYPE_DRAGONFLY_SBF,
  RDB_TYPE_DRAGONFLY_SBF2,
];

function unreadable(what: string): RecordReader {
  return () => {
    throw new UnsupportedError(`the snapshot has ${what} of Dragonfly's, which redis-tool cannot read`);
  };
}

function readCompressedBlock({ input, hooks }: RecordContext): void {
  if (!hooks.compressedBlock) throw new UnsupportedError("a compressed block of Dragonfly's was not expanded");
  const recordStart = input.reader.offset - 1;
  const size = input.length();
  input.reader.skip(size);
  hooks.compressedBlock(recordStart, input.reader.offset - size, input.reader.offset);
}

function readKeyFlags({ input, hooks }: RecordContext): void {
  if (input.int32() & MEMCACHED_FLAGS) input.int32();
  hooks.warn?.("Dragonfly's marks on keys (sticky, and memcached's flags) are not kept");
}

const skipEightBytes: RecordReader = ({ input }) => input.reader.skip(8);

export const DRAGONFLY: {
  rdbTypes: Readonly<Record<number, RdbTypeDefinition | undefined>>;
  records: Readonly<Record<number, RecordReader | undefined>>;
} = {
  rdbTypes: Object.fromEntries(OWN_RDB_TYPES.map((rdbType) => [rdbType.code, rdbType])),
  records: {
    35: unreadable('a count-min sketch'),
    36: unreadable('a top-k list'),
    37: unreadable('a cuckoo filter'),
    // The end of a full sync.
    200: skipEightBytes,
    201: readCompressedBlock,
    202: readCompressedBlock,
    // The end of what was a compressed block.
    203: () => {},
    210: unreadable('a journal of later writes'),
    // The journal's offset.
    211: skipEightBytes,
    220: readKeyFlags,
    222: unreadable('a vector index'),
    223: unreadable("a search index's document map"),
    224: unreadable('a tagged chunk'),
  },
};

/** Dragonfly stores a document's text alone. As a RedisJSON value it can be shown, compared and loaded elsewhere. */
export function asRedisJson(text: Value<StringVisitor>): Value {
  return new RdbValue().over(RDB_TYPE_MODULE_2, Slice.of(encodeDocument(stringOf(text).toBuffer())));
}

/** A document's text as RedisJSON's encoding version 3 has it. */
function encodeDocument(text: Buffer): Buffer {
  const io = new ModuleWriter().begin({ owner: 'ReJSON-RL', encver: 3 });
  io.string(text);
  return io.end();
}
