// Writes rows as a Parquet table, a row group at a time.

import { ByteWriter, ParquetWriter } from 'hyparquet-writer';
import type { Int64 } from '../../base/numbers/integers.js';
import { LATEST_TIME } from '../../base/time.js';
import type { ByteSink } from '../../cursors/byte-writer.js';

type Element = ConstructorParameters<typeof ParquetWriter>[0]['schema'][number];

/** What a cell of each type is given as. */
interface Cells {
  int32: number;
  int64: Int64;
  /** Unix milliseconds. */
  timestamp: Int64;
  /** A Buffer must be valid UTF-8. */
  string: string | Buffer;
  binary: Buffer;
}

export type ParquetColumn<Row> = {
  [Type in keyof Cells]: {
    name: string;
    type: Type;
    /** Whether its values do not repeat, so that neither a dictionary nor their bounds would help a query. */
    isUnique?: boolean;
  } & (
    | { isOptional?: false; cell(row: Row): Cells[Type] }
    | { isOptional: true; cell(row: Row): Cells[Type] | undefined }
  );
}[keyof Cells];

const ELEMENTS: Readonly<Record<keyof Cells, Omit<Element, 'name'>>> = {
  int32: { type: 'INT32' },
  int64: { type: 'INT64' },
  timestamp: {
    type: 'INT64',
    converted_type: 'TIMESTAMP_MILLIS',
    logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MILLIS' },
  },
  string: { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } },
  binary: { type: 'BYTE_ARRAY' },
};

/** A row group is held in memory, and ends at either limit. */
const ROW_GROUP = { rows: 2 ** 16, bytes: 16 * 2 ** 20 } as const;

function stored(type: keyof Cells, cell: Cells[keyof Cells]): unknown {
  // Query engines count microseconds, and fail a whole query on one time that overflows.
  if (type === 'timestamp') return BigInt(Math.min(Math.max(Number(cell), 0), LATEST_TIME));
  return type === 'int64' ? BigInt(cell as Int64) : cell;
}

/** The library calls `flush` after each row group, and `finish` after the footer. */
class SinkWriter extends ByteWriter {
  constructor(private readonly sink: ByteSink) {
    super();
  }

  flush(): void {
    this.sink(Buffer.from(this.buffer), 0, this.index);
    this.index = 0;
  }

  override finish(): void {
    this.flush();
  }
}

/** Returns the number of rows. Pages are compressed with Snappy, which every reader has. */
export function writeParquet<Row>(columns: readonly ParquetColumn<Row>[], rows: Iterable<Row>, sink: ByteSink): number {
  const elements = columns.map(
    ({ name, type, isOptional }): Element => ({
      name,
      ...ELEMENTS[type],
      repetition_type: isOptional ? 'OPTIONAL' : 'REQUIRED',
    }),
  );
  const writer = new ParquetWriter({
    writer: new SinkWriter(sink),
    schema: [{ name: 'schema', num_children: columns.length }, ...elements],
  });
  const cells = columns.map((): unknown[] => []);
  let count = 0;
  let bytes = 0;
  function endRowGroup(): void {
    const columnData = columns.map(({ name, isUnique }, index) => ({
      name,
      data: cells[index],
      ...(isUnique && { encoding: 'PLAIN' as const, statistics: false }),
    }));
    void writer.write({ columnData, rowGroupSize: ROW_GROUP.rows });
    for (const column of cells) column.length = 0;
    bytes = 0;
  }
  for (const row of rows) {
    for (let index = 0; index < columns.length; index++) {
      const cell = columns[index].cell(row);
      if (typeof cell === 'object') bytes += cell.length;
      cells[index].push(cell === undefined ? null : stored(columns[index].type, cell));
    }
    count++;
    if (cells[0].length === ROW_GROUP.rows || bytes >= ROW_GROUP.bytes) endRowGroup();
  }
  endRowGroup();
  void writer.finish();
  return count;
}
