// A multipart upload of unknown size. The SDK's own helper is not used: its parts cannot grow, which caps the size, and
// it completes the object as soon as the last byte is in, before a job has checked it.
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { ToolError } from '../../base/errors.js';
import { type Bucket, type Condition, conditionFields, newMark } from './bucket.js';
import { FIRST_PART_SIZE } from './transfer.js';

/** S3 takes up to 10,000 parts, each but the last of 5 MiB to 5 GiB. */
const MAX_PARTS = 10_000;
/** Parts grow after each run of this many, so that the last one ends beyond 1.6 TiB. */
const PARTS_OF_A_SIZE = 2500;
const GROWTH = 4;
const PARTS_IN_FLIGHT = 3;

/** R2 wants all parts but the last to have one size, so they grow only from 19 GiB on. */
export function partSize(index: number): number {
  return FIRST_PART_SIZE * GROWTH ** Math.floor(index / PARTS_OF_A_SIZE);
}

export function abortUpload(bucket: Bucket, key: string, id: string): Promise<unknown> {
  const fields = { Bucket: bucket.name, Key: key, UploadId: id };
  return bucket.request('abort the upload of', key, () => bucket.client.send(new AbortMultipartUploadCommand(fields)));
}

/** An object that nobody sees until `complete`. Call one method at a time, and `abort` unless it is completed. */
export class Upload {
  /** Undefined while the content fits in one part. It then goes up in a single request. */
  id: string | undefined = undefined;
  private readonly mark = newMark();
  private readonly parts: Promise<CompletedPart>[] = [];
  private waiting: Buffer[] = [];
  private waitingSize = 0;

  constructor(
    private readonly bucket: Bucket,
    private readonly key: string,
  ) {}

  /** Makes this a multipart upload whatever its size, and returns the ID by which it can be aborted. */
  async beginParts(): Promise<string> {
    const { bucket, key, mark } = this;
    const ChecksumAlgorithm = bucket.takesCrc32 ? 'CRC32' : undefined;
    const fields = { Bucket: bucket.name, Key: key, Metadata: mark, ChecksumAlgorithm } as const;
    const begin = () => bucket.client.send(new CreateMultipartUploadCommand(fields));
    this.id ??= (await bucket.request('write', key, begin)).UploadId as string;
    return this.id;
  }

  /** Retains `chunk`. */
  async write(chunk: Buffer): Promise<void> {
    this.waiting.push(chunk);
    this.waitingSize += chunk.length;
    while (this.waitingSize > partSize(this.parts.length)) await this.sendPart(partSize(this.parts.length));
  }

  /** Sends the last part, if there are parts. */
  async end(): Promise<void> {
    if (this.id && (this.waitingSize > 0 || this.parts.length === 0)) await this.sendPart(this.waitingSize);
    await Promise.all(this.parts);
  }

  /** Makes the object appear, and returns its ETag. */
  async complete(condition?: Condition): Promise<string> {
    const { bucket, key } = this;
    await this.end();
    if (!this.id) return bucket.put(key, Buffer.concat(this.waiting.splice(0)), condition);
    const MultipartUpload = { Parts: await Promise.all(this.parts) };
    const fields = { Bucket: bucket.name, Key: key, UploadId: this.id, MultipartUpload, ...conditionFields(condition) };
    const etag = await bucket.publish(key, this.mark, () =>
      bucket.client.send(new CompleteMultipartUploadCommand(fields)),
    );
    this.id = undefined;
    return etag;
  }

  /** Does nothing after `complete`, and never throws, so it suits a `finally`. */
  async abort(): Promise<void> {
    // A part that arrives after the abort would be kept.
    await Promise.allSettled(this.parts);
    if (this.id) await abortUpload(this.bucket, this.key, this.id).catch(() => {});
    this.id = undefined;
  }

  private async sendPart(size: number): Promise<void> {
    const { bucket, key, parts } = this;
    if (parts.length === MAX_PARTS)
      throw new ToolError('it is too large for one object', {
        file: bucket.urlOf(key),
        hint: 'Compress it with .zst, or divide it with `redis-tool split`.',
      });
    await this.beginParts();
    await parts.at(-PARTS_IN_FLIGHT);
    const all = Buffer.concat(this.waiting);
    const Body = all.subarray(0, size);
    this.waiting = [Buffer.from(all.subarray(size))];
    this.waitingSize -= size;
    const PartNumber = parts.length + 1;
    const fields = {
      Bucket: bucket.name,
      Key: key,
      UploadId: this.id,
      PartNumber,
      Body,
      ...bucket.checksumFields(Body),
    };
    const sent = bucket
      .request('write', key, () => bucket.client.send(new UploadPartCommand(fields)))
      .then(({ ETag, ChecksumCRC32 }) => ({ PartNumber, ETag, ChecksumCRC32 }));
    // Its failure is thrown by whichever call waits for it.
    sent.catch(() => {});
    parts.push(sent);
  }
}
