// A bucket of S3, or of any service that speaks its protocol. Importing this file loads the AWS SDK, which takes longer
// than most jobs, so import it on first use.
import { createHash, randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import {
  DeleteObjectCommand,
  GetObjectCommand,
  HeadObjectCommand,
  type HeadObjectOutput,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  type S3ClientConfig,
} from '@aws-sdk/client-s3';
import { bucketError } from './bucket-error.js';
import { bucketUrl } from './names.js';
import {
  ConflictError,
  extentOf,
  type Get,
  MissingError,
  type ObjectFacts,
  resumedContent,
  type TransferOptions,
  timeoutOf,
  WRITTEN_MEANWHILE,
  withRetries,
} from './transfer.js';

/** What must hold for a write to take place: that there is no such object, or that it still has this ETag. */
export type Condition = { ifAbsent: true } | { ifMatch: string } | undefined;

export interface ListedObject extends ObjectFacts {
  key: string;
}

/** The metadata field in which each write leaves a random mark, to know its object again if the answer is lost. */
const MARK_FIELD = 'redis-tool-write';
const FALLBACK_REGION = 'us-east-1';

export const newMark = (): Record<string, string> => ({ [MARK_FIELD]: randomUUID() });

export function conditionFields(condition: Condition): { IfNoneMatch?: string; IfMatch?: string } {
  return condition ? ('ifMatch' in condition ? { IfMatch: condition.ifMatch } : { IfNoneMatch: '*' }) : {};
}

/** The SDK finds the credentials, region and endpoint. This only adds what it lacks for services other than AWS. */
async function configured(options: TransferOptions): Promise<S3Client> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  const { config } = new S3Client(process.env.AWS_DEFAULT_REGION ? { region: process.env.AWS_DEFAULT_REGION } : {});
  const timeout = timeoutOf(options);
  const settings: S3ClientConfig = {
    region: process.env.AWS_REGION || (await config.region().catch(() => FALLBACK_REGION)),
    followRegionRedirects: true,
    // Most other services have no host name for each bucket.
    forcePathStyle: Boolean(await config.serviceConfiguredEndpoint?.()),
    maxAttempts: 1,
    requestHandler: { connectionTimeout: timeout, socketTimeout: timeout },
  };
  return new S3Client(settings);
}

const orMissing = <T>(request: Promise<T>): Promise<T | undefined> =>
  request.catch((error) => (error instanceof MissingError ? undefined : Promise.reject(error)));

/**
 * Every method retries what may pass, and then throws an UnavailableError. A denial is a RefusedError, and a condition
 * that does not hold is a ConflictError.
 */
export class Bucket {
  private constructor(
    readonly name: string,
    readonly client: S3Client,
    private readonly options: TransferOptions,
    /** False if AWS_REQUEST_CHECKSUM_CALCULATION says that the service lacks S3's newer checksums. */
    readonly takesCrc32: boolean,
  ) {}

  /** Makes no request to the bucket. */
  static async open(name: string, options: TransferOptions = {}): Promise<Bucket> {
    try {
      const client = await configured(options);
      return new Bucket(name, client, options, (await client.config.requestChecksumCalculation()) === 'WHEN_SUPPORTED');
    } catch (error) {
      throw bucketError(error, 'open');
    }
  }

  urlOf(key: string): string {
    return bucketUrl({ bucket: this.name, key });
  }

  /** Undefined if there is no such object. */
  async head(key: string): Promise<ObjectFacts | undefined> {
    const found = await this.headers(key);
    return found && { etag: found.ETag ?? '', size: found.ContentLength ?? 0, modifiedAt: Number(found.LastModified) };
  }

  /** A whole object, in memory. Undefined if there is none. */
  async get(key: string): Promise<(ObjectFacts & { content: Buffer }) | undefined> {
    const [file, get] = [this.urlOf(key), this.getter(key)];
    const response = await orMissing(withRetries(file, this.options, () => get(0)));
    if (!response) return undefined;
    const chunks: Buffer[] = [];
    for await (const chunk of resumedContent(response, get, file, this.options)) chunks.push(chunk);
    const content = Buffer.concat(chunks);
    return { etag: response.etag, modifiedAt: response.modifiedAt, size: content.length, content };
  }

  getter(key: string): Get {
    return async (offset) => {
      const command = new GetObjectCommand({
        Bucket: this.name,
        Key: key,
        Range: offset ? `bytes=${offset}-` : undefined,
      });
      const found = await this.client.send(command).catch((error) => Promise.reject(bucketError(error, 'read')));
      const facts = { etag: found.ETag ?? '', modifiedAt: Number(found.LastModified ?? Date.now()) };
      return { ...facts, ...extentOf(found.ContentRange, found.ContentLength), body: found.Body as Readable };
    };
  }

  /** Writes a whole object, of up to 5 GiB, and returns its ETag. */
  put(key: string, content: Buffer, condition?: Condition): Promise<string> {
    const mark = newMark();
    const fields = { Bucket: this.name, Key: key, Body: content, Metadata: mark, ...this.checksumFields(content) };
    return this.publish(key, mark, () =>
      this.client.send(new PutObjectCommand({ ...fields, ...conditionFields(condition) })),
    );
  }

  /** The objects whose keys begin with `prefix`, at any depth. */
  async *list(prefix: string): AsyncGenerator<ListedObject> {
    for await (const { objects } of this.pages(prefix)) yield* objects;
  }

  /** With a delimiter, the keys that have one after `prefix` are only summed up, as `directories`. */
  async *pages(prefix: string, delimiter?: string): AsyncGenerator<{ objects: ListedObject[]; directories: string[] }> {
    let token: string | undefined;
    do {
      const fields = { Bucket: this.name, Prefix: prefix, Delimiter: delimiter, ContinuationToken: token };
      const page = await this.request('list', prefix, () => this.client.send(new ListObjectsV2Command(fields)));
      const objects = (page.Contents ?? []).map(({ Key = '', ETag = '', Size = 0, LastModified }) => ({
        key: Key,
        etag: ETag,
        size: Size,
        modifiedAt: Number(LastModified),
      }));
      yield { objects, directories: (page.CommonPrefixes ?? []).map(({ Prefix = '' }) => Prefix) };
      token = page.IsTruncated ? page.NextContinuationToken : undefined;
    } while (token);
  }

  /** It is no error if there is no such object. */
  async delete(key: string): Promise<void> {
    const fields = { Bucket: this.name, Key: key };
    await orMissing(this.request('delete', key, () => this.client.send(new DeleteObjectCommand(fields))));
  }

  /** Closes its connections. */
  close(): void {
    this.client.destroy();
  }

  /** Sends a request, with retries. `action` is the verb for its error. */
  request<T>(action: string, key: string, send: () => Promise<T>): Promise<T> {
    const attempt = (): Promise<T> => send().catch((error) => Promise.reject(bucketError(error, action)));
    return withRetries(this.urlOf(key), this.options, attempt);
  }

  /** The fields that have the service check `content` on its arrival. */
  checksumFields(content: Buffer): { ChecksumAlgorithm: 'CRC32' } | { ContentMD5: string } {
    if (this.takesCrc32) return { ChecksumAlgorithm: 'CRC32' };
    return { ContentMD5: createHash('md5').update(content).digest('base64') };
  }

  /**
   * Sends the request that makes an object appear, and returns the object's ETag. If the answer to an attempt is lost,
   * the next one is refused because of that same object, which `mark` then shows to be ours.
   */
  async publish(key: string, mark: Record<string, string>, send: () => Promise<{ ETag?: string }>): Promise<string> {
    let attempts = 0;
    try {
      const answer = await this.request('write', key, () => {
        attempts++;
        return send();
      });
      return answer.ETag ?? '';
    } catch (error) {
      if (!(error instanceof ConflictError || error instanceof MissingError)) throw error;
      const present = attempts > 1 ? await this.headers(key) : undefined;
      if (present?.Metadata?.[MARK_FIELD] === mark[MARK_FIELD]) return present.ETag ?? '';
      // S3 answers 404 to an If-Match whose object was deleted, and for an upload that someone else has aborted.
      throw error instanceof ConflictError ? error : new ConflictError(WRITTEN_MEANWHILE, error.place);
    }
  }

  private headers(key: string): Promise<HeadObjectOutput | undefined> {
    const fields = { Bucket: this.name, Key: key };
    return orMissing(this.request('read', key, () => this.client.send(new HeadObjectCommand(fields))));
  }
}
