import { DamageError } from '../../base/errors.js';
import { Crc64 } from '../../hashing/crc64.js';
import type { Encoding } from '../codecs/encode.js';
import { CodecThread } from '../threads/codec-thread.js';
import { BlockFile, type Destination, failedReadBack, type OutputFile } from './output-file.js';
import { StagedFile } from './staged-file.js';

/**
 * Compresses and encrypts on one thread, and decodes the result on another, which must give the job's bytes again. So a
 * job's own check of those bytes holds for what is stored.
 */
class EncodedFile extends BlockFile {
  private readonly sums = { content: new Crc64(), stored: new Crc64() };
  private readonly encoder: CodecThread;
  private readonly decoder: CodecThread;
  private decodedSum: bigint | undefined = undefined;

  constructor(
    private readonly stored: OutputFile,
    encoding: Encoding,
  ) {
    super(stored.finalPath);
    this.encoder = new CodecThread({ kind: 'encode', encoding }, (block) => this.store(block));
    try {
      const payload = encoding.recipients.length > 0 ? this.encoder.payload() : undefined;
      this.decoder = new CodecThread(
        { kind: 'sum', isCompressed: encoding.compression !== undefined, payload },
        (sum) => {
          this.decodedSum = sum.readBigUInt64LE();
        },
      );
    } catch (error) {
      this.encoder.stop();
      throw error;
    }
  }

  discard(): void {
    this.close();
    this.encoder.stop();
    this.decoder.stop();
  }

  protected take(block: Buffer): void {
    this.sums.content.update(block, 0, block.length);
    this.encoder.write(block);
  }

  protected finish(): void {
    const { stored, sums } = this;
    this.encoder.end();
    this.decoding(() => this.decoder.end());
    if (this.decodedSum !== sums.content.value) throw failedReadBack('it decodes to other bytes');
    stored.seal();
    // A storage service has compared the checksum of each part that it received.
    if (stored instanceof StagedFile && sumOf(stored) !== sums.stored.value)
      throw failedReadBack('the disk holds other bytes');
  }

  private store(block: Buffer): void {
    this.sums.stored.update(block, 0, block.length);
    this.stored.write(block);
    this.decoding(() => this.decoder.write(block));
  }

  private decoding(work: () => void): void {
    try {
      work();
    } catch (error) {
      throw error instanceof DamageError ? failedReadBack(error.message) : error;
    }
  }
}

function sumOf(file: StagedFile): bigint {
  const input = file.readBack().open();
  try {
    const sum = new Crc64();
    for (const chunk of input.chunks()) sum.update(chunk, 0, chunk.length);
    return sum.value;
  } finally {
    input.close();
  }
}

/** `stored` with an encoding before it. It discards `stored` if it throws. */
export function encodedDestination(stored: Destination, encoding: Encoding): Destination {
  if (!encoding.compression && encoding.recipients.length === 0) return stored;
  let file: EncodedFile;
  try {
    file = new EncodedFile(stored.file, encoding);
  } catch (error) {
    stored.discard();
    throw error;
  }
  return {
    file,
    commit(): void {
      file.seal();
      stored.commit();
    },
    discard(): void {
      file.discard();
      stored.discard();
    },
  };
}
