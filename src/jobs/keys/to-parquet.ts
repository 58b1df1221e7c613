// `keys --format parquet`: a table of keys for a query engine.

import { isUtf8 } from 'node:buffer';
import { UsageError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { Slice } from '../../base/slice.js';
import type { ParquetColumn } from '../../formats/parquet/parquet-writer.js';
import { keySlot } from '../../hashing/crc16.js';
import { fileDestination } from '../../io/output/destination.js';
import type { OutputOptions } from '../../io/output/replacing.js';
import type { Entry } from '../../model/entry.js';
import { retained } from '../../model/value.js';
import { type Data, withData } from '../../pipeline/open-data.js';
import { KeyDescriber, type KeyInfo } from '../common/key-describer.js';
import { PrefixNamer } from '../common/prefixes/prefix-namer.js';
import type { PrefixOptions } from '../common/prefixes/prefix-tree.js';
import { MemoryEstimator, type ModelOptions } from '../memory/memory-estimator.js';
import { describeInOrder, forListing, type KeysOptions } from './keys.js';

export interface ParquetOptions extends KeysOptions, PrefixOptions, ModelOptions, OutputOptions {
  /** A file, `s3://BUCKET/KEY`, or `-` for standard output. */
  output: string;
}

export interface ParquetWritten {
  output: string;
  keys: number;
  /** In bytes. */
  size: number;
}

interface KeyRow extends KeyInfo {
  memory: number;
}

class RowDescriber extends KeyDescriber {
  constructor(private readonly estimator: MemoryEstimator) {
    super(estimator.target);
  }

  override describe(entry: Entry): KeyRow {
    entry.value = retained(entry.value);
    return Object.assign(super.describe(entry), { memory: this.estimator.estimate(entry) });
  }
}

/** Readers refuse a string column that is not UTF-8, so other bytes are escaped as `get --escaped` takes them. */
const asText = (bytes: Buffer): Buffer => (isUtf8(bytes) ? bytes : Buffer.from(printable(bytes).slice(1, -1)));

function columnsFor({ source }: Data, options: PrefixOptions): ParquetColumn<KeyRow>[] {
  const prefixes = new PrefixNamer(options);
  const slice = new Slice();
  const nameOf = ({ key }: KeyRow): Slice => slice.point(key, 0, key.length);
  return [
    { name: 'db', type: 'int32', cell: ({ db }) => db },
    { name: 'key', type: 'string', isUnique: true, cell: ({ key }) => asText(key) },
    {
      name: 'key_bytes',
      type: 'binary',
      isUnique: true,
      isOptional: true,
      cell: ({ key }) => (isUtf8(key) ? undefined : key),
    },
    { name: 'prefix', type: 'string', cell: (row) => asText(prefixes.of(nameOf(row))) },
    { name: 'type', type: 'string', cell: ({ type, moduleType }) => moduleType ?? type },
    { name: 'encoding', type: 'string', cell: ({ encoding }) => encoding },
    { name: 'length', type: 'int64', cell: ({ length }) => length },
    { name: 'size', type: 'int64', cell: ({ size }) => size },
    { name: 'memory', type: 'int64', cell: ({ memory }) => memory },
    { name: 'expire_at', type: 'timestamp', isOptional: true, cell: ({ expireAt }) => expireAt },
    { name: 'idle', type: 'int64', isOptional: true, cell: ({ idle }) => idle },
    { name: 'frequency', type: 'int32', isOptional: true, cell: ({ frequency }) => frequency },
    { name: 'slot', type: 'int32', cell: (row) => keySlot(nameOf(row)) },
    { name: 'source', type: 'string', cell: () => source.name },
  ];
}

export async function keysToParquet(name: string, options: ParquetOptions): Promise<ParquetWritten> {
  const { output } = options;
  if (typeof output !== 'string') {
    throw new UsageError('Parquet needs an output', { hint: 'Name a file or s3://BUCKET/KEY with -o.' });
  }
  const { writeParquet } = await import('../../formats/parquet/parquet-writer.js');
  function write(data: Data): ParquetWritten {
    const columns = columnsFor(data, options);
    const describer = new RowDescriber(new MemoryEstimator(data.writer, options));
    const destination = fileDestination(output, { ...options, sources: [data.source] });
    try {
      const keys = writeParquet(columns, describeInOrder(data, options, describer), destination.file.sink);
      destination.commit();
      return { output, keys, size: destination.file.size };
    } finally {
      destination.discard();
    }
  }
  return withData(name, forListing(options, 'once'), write, 'describe');
}
