import { ToolError } from '../../base/errors.js';
import { corrupt } from '../../encoding/compression/frames.js';
import { startsAsSnapshot } from '../../encoding/rdb/header.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import { DRAGONFLY_FIELD } from '../../formats/rdb/vendors/dragonfly.js';
import { Input, memoryBytes } from '../input/input.js';
import type { CodecLayer } from './codec.js';
import { compressionOf } from './compression.js';

const NAME = 'Dragonfly block';
const HEAD_LENGTH = 1024;

type Block = readonly [recordStart: number, start: number, end: number];

function blocksIn(input: Input): Block[] {
  const blocks: Block[] = [];
  try {
    const snapshot = RdbReader.open(input.reader(), input.name, { compressedBlock: (...block) => blocks.push(block) });
    while (snapshot.next());
  } catch (error) {
    // The job's own pass will meet the same error, and report it.
    if (!(error instanceof ToolError)) throw error;
  }
  return blocks;
}

async function* expanded(input: Input, blocks: readonly Block[]): AsyncIterable<Buffer> {
  let offset = 0;
  for (const [recordStart, start, end] of blocks) {
    yield* input.chunks(offset, recordStart);
    const compression = compressionOf(new Input(input.origin, memoryBytes(input.peek(start, end - start))));
    if (!compression) throw corrupt(NAME, `what is at offset ${start} is neither zstd nor LZ4`);
    yield* compression.content();
    offset = end;
  }
  yield* input.chunks(offset);
}

/**
 * Recognises a Dragonfly snapshot with compressed blocks of records. Each is expanded in place, so that a key can be
 * found by its offset.
 */
export function dragonflyBlocksOf(input: Input): CodecLayer | undefined {
  const head = input.peek(0, HEAD_LENGTH);
  const blocks = startsAsSnapshot(head) && head.includes(DRAGONFLY_FIELD) ? blocksIn(input) : [];
  return blocks.length > 0 ? { name: NAME, content: () => expanded(input, blocks) } : undefined;
}
