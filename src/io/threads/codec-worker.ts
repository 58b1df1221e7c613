// The worker's side of `codec-thread.ts`. It has its thread to itself, so it may block.
import { DamageError } from '../../base/errors.js';
import { Crc64 } from '../../hashing/crc64.js';
import type { Chunks } from '../codecs/codec.js';
import { compressionOf } from '../codecs/compression.js';
import { streamedInput } from '../input/streamed-bytes.js';
import { asBuffer, type Channel } from './channel.js';
import { BLOCK_SIZE, blockOf, type CodecTask, type FromCodec, type ToCodec } from './codec-thread.js';

const BLOCKS_AHEAD = 12;

class Link {
  private readonly chunks: Buffer[] = [];
  private readonly rooms: (Uint8Array | undefined)[] = new Array(BLOCKS_AHEAD).fill(undefined);
  private hasEnded = false;

  constructor(readonly channel: Channel<FromCodec, ToCodec>) {}

  *input(): Generator<Buffer, void, Buffer | undefined> {
    for (let spare: Buffer | undefined; ; ) {
      while (this.chunks.length === 0 && !this.hasEnded) this.receive();
      const chunk = this.chunks.shift();
      if (!chunk) return;
      this.channel.send({ taken: spare }, spare);
      spare = yield chunk;
    }
  }

  /** Sends the output in blocks, of which only the last is short. */
  async output(chunks: Chunks): Promise<void> {
    let block = this.emptyBlock();
    let length = 0;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length; ) {
        const count = chunk.copy(block, length, at);
        at += count;
        length = (length + count) % BLOCK_SIZE;
        if (length > 0) continue;
        this.channel.send({ block }, block);
        block = this.emptyBlock();
      }
    }
    this.channel.send({ block: block.subarray(0, length) }, block);
    this.channel.send('end');
  }

  private emptyBlock(): Buffer {
    while (this.rooms.length === 0) this.receive();
    return blockOf(this.rooms.shift());
  }

  private receive(): void {
    const message = this.channel.receive();
    if (message === 'end') this.hasEnded = true;
    else if ('chunk' in message) this.chunks.push(asBuffer(message.chunk));
    else this.rooms.push(message.room);
  }
}

function decompressed(chunks: Iterable<Buffer>): Chunks {
  const source = { open: () => chunks[Symbol.iterator](), canRestart: false };
  // The job's thread knows the name, and adds it to an error.
  const layer = compressionOf(streamedInput({ name: '', modifiedAt: 0 }, source));
  if (!layer) throw new DamageError('it does not begin as compressed data does');
  return layer.content(true);
}

async function* sumOf(chunks: Iterable<Buffer>, task: Extract<CodecTask, { kind: 'sum' }>): AsyncIterable<Buffer> {
  const { payload, isCompressed } = task;
  const opened = payload ? (await import('../codecs/age.js')).decrypt(chunks, payload) : chunks;
  const sum = new Crc64();
  for await (const chunk of isCompressed ? decompressed(opened) : opened) sum.update(chunk, 0, chunk.length);
  const result = Buffer.alloc(8);
  result.writeBigUInt64LE(sum.value);
  yield result;
}

export async function runCodec(task: CodecTask, channel: Channel<FromCodec, ToCodec>): Promise<void> {
  const link = new Link(channel);
  if (task.kind === 'decompress') return link.output(decompressed(link.input()));
  if (task.kind === 'sum') return link.output(sumOf(link.input(), task));
  const { encode } = await import('../codecs/encode.js');
  return link.output(encode(link.input(), task.encoding, (payload) => channel.send({ payload })));
}
