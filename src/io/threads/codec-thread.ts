// Runs a codec on the second core. This is the job's side; `codec-worker.ts` is the other.
import type { Payload } from '../codecs/age.js';
import type { Encoding } from '../codecs/encode.js';
import type { Input } from '../input/input.js';
import { asBuffer, startIoThread } from './channel.js';

export type CodecTask =
  | { kind: 'decompress' }
  | { kind: 'encode'; encoding: Encoding }
  /** Decodes what `encode` gave. Its output is only the CRC-64 of the content, in 8 bytes. */
  | { kind: 'sum'; isCompressed: boolean; payload: Payload | undefined };

/**
 * `room` allows the worker one more block of output, and `taken` allows the job one more chunk. Either may bring the
 * memory for that, since fresh memory is slow.
 */
export type ToCodec = { chunk: Uint8Array } | { room: Uint8Array | undefined } | 'end';
export type FromCodec = { block: Uint8Array } | { payload: Payload } | { taken: Uint8Array | undefined } | 'end';

export const BLOCK_SIZE = 2 ** 20;
/** How many chunks may wait for the worker. With blocks, that is more than the zstd encoder takes at a time. */
const CHUNKS_AHEAD = 12;

export function blockOf(room: Uint8Array | undefined): Buffer {
  return room?.length === BLOCK_SIZE ? asBuffer(room) : Buffer.allocUnsafeSlow(BLOCK_SIZE);
}

/** The content of a compressed input. This thread reads the input, and the other one stays some blocks ahead. */
export function* decompressedOnThread(input: Input): Generator<Buffer, void, Buffer | undefined> {
  const { channel, stop } = startIoThread<ToCodec, FromCodec>({ kind: 'decompress' } satisfies CodecTask);
  let offset = 0;
  function feed(room?: Uint8Array): void {
    const chunk = input.sizeUpTo(offset + 1) > offset ? input.readInto(blockOf(room), offset) : undefined;
    offset += chunk?.length ?? 0;
    channel.send(chunk ? { chunk } : 'end', chunk);
  }
  try {
    for (let count = 0; count < CHUNKS_AHEAD; count++) feed();
    for (let message = channel.receive(); message !== 'end'; message = channel.receive()) {
      if ('taken' in message) feed(message.taken);
      else if ('block' in message) {
        const room = yield asBuffer(message.block);
        channel.send({ room }, room);
      }
    }
  } finally {
    stop();
  }
}

/** A codec that is written to. Its output comes back to `receive`, during later calls. */
export class CodecThread {
  readonly stop: () => void;
  private readonly channel: ReturnType<typeof startIoThread<ToCodec, FromCodec>>['channel'];
  private waiting = 0;
  private hasEnded = false;

  /** `receive` may keep a block. */
  constructor(
    task: CodecTask,
    private readonly receive: (block: Buffer) => void,
  ) {
    ({ channel: this.channel, stop: this.stop } = startIoThread(task));
  }

  /** The first message of a task that encrypts. */
  payload(): Payload {
    return (this.channel.receive() as { payload: Payload }).payload;
  }

  /** Gives `chunk` away, with all of its ArrayBuffer. */
  write(chunk: Buffer): void {
    const { channel } = this;
    channel.send({ chunk }, chunk);
    this.waiting++;
    for (let message = channel.poll(); message; message = channel.poll()) this.handle(message);
    while (this.waiting > CHUNKS_AHEAD) this.handle(channel.receive());
  }

  /** Waits for the rest of the output. */
  end(): void {
    this.channel.send('end');
    while (!this.hasEnded) this.handle(this.channel.receive());
    this.stop();
  }

  private handle(message: FromCodec): void {
    if (message === 'end') this.hasEnded = true;
    else if ('taken' in message) this.waiting--;
    else if ('block' in message) {
      this.channel.send({ room: undefined });
      this.receive(asBuffer(message.block));
    }
  }
}
