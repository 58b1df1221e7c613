// The thread that talks to buckets and web servers, for all the jobs of a process. `storage-thread.ts` calls it.
import type { Bucket, Condition } from '../bucket/bucket.js';
import { isBucketUrl, parseBucketUrl, shownUrl } from '../bucket/names.js';
import {
  type Get,
  type ObjectFacts,
  type ObjectResponse,
  requireSame,
  resumedContent,
  type TransferOptions,
  withRetries,
} from '../bucket/transfer.js';
import type { Upload } from '../bucket/upload.js';
import { asBuffer, type Channel, type Failure, failureOf } from './channel.js';

export interface Call {
  ticket: number;
  /** Calls with the same handle are about one download or upload, and run in order. */
  handle: number;
  method: keyof StorageMethods;
  args: unknown[];
}

export type Answer = { ticket: number; result: unknown; failure?: Failure };
export type DownloadFacts = Omit<ObjectResponse, 'body' | 'start'>;

const BLOCK_SIZE = 2 ** 20;

const buckets = new Map<string, Promise<Bucket>>();

/** A program may change its credentials between jobs, so a client serves only the settings that it was made with. */
async function locate(url: string, options: TransferOptions): Promise<[Bucket, key: string]> {
  const { bucket: name, key } = parseBucketUrl(url);
  const settings = Object.entries(process.env).filter(([variable]) => variable.startsWith('AWS_'));
  const id = JSON.stringify([name, options, settings]);
  const bucket = buckets.get(id) ?? import('../bucket/bucket.js').then(({ Bucket }) => Bucket.open(name, options));
  buckets.set(id, bucket);
  return [await bucket, key];
}

async function getterOf(url: string, options: TransferOptions): Promise<Get> {
  if (!isBucketUrl(url)) return (await import('../bucket/web.js')).webGetter(url, options);
  const [bucket, key] = await locate(url, options);
  return bucket.getter(key);
}

/** What can be done under one handle. */
class StorageMethods {
  private response: ObjectResponse | undefined = undefined;
  private content: AsyncGenerator<Buffer> | undefined = undefined;
  private rest: Buffer = Buffer.alloc(0);
  private upload!: Upload;

  async head(url: string, options: TransferOptions): Promise<ObjectFacts | undefined> {
    const [bucket, key] = await locate(url, options);
    return bucket.head(key);
  }

  /** The names of the objects and directories in a directory, whose URL ends in a slash. */
  async list(url: string, options: TransferOptions): Promise<{ files: string[]; directories: string[] }> {
    const [bucket, prefix] = await locate(url, options);
    const [files, directories]: string[][] = [[], []];
    for await (const page of bucket.pages(prefix, '/')) {
      // Some tools mark a directory by an empty object with its name.
      for (const { key } of page.objects) if (key !== prefix) files.push(key.slice(prefix.length));
      for (const directory of page.directories) directories.push(directory.slice(prefix.length, -1));
    }
    return { files, directories };
  }

  async delete(url: string, options: TransferOptions): Promise<void> {
    const [bucket, key] = await locate(url, options);
    await bucket.delete(key);
  }

  /** `earlier` is from another download of it, whose content this one must have. */
  async beginDownload(url: string, options: TransferOptions, earlier?: DownloadFacts): Promise<DownloadFacts> {
    const [file, get] = [shownUrl(url), await getterOf(url, options)];
    const response = await withRetries(file, options, () => get(0));
    if (earlier) requireSame(earlier, response, file);
    this.response = response;
    this.content = resumedContent(response, get, file, options);
    return { etag: response.etag, size: response.size, modifiedAt: response.modifiedAt };
  }

  /** The next block of the download. It is empty at the end. */
  async read(): Promise<Uint8Array> {
    const block = Buffer.allocUnsafeSlow(BLOCK_SIZE);
    let length = 0;
    while (length < BLOCK_SIZE) {
      const chunk: Buffer | undefined = this.rest.length > 0 ? this.rest : (await this.content?.next())?.value;
      if (!chunk) break;
      const count = chunk.copy(block, length);
      length += count;
      this.rest = chunk.subarray(count);
    }
    return block.subarray(0, length);
  }

  async prepareUpload(url: string, options: TransferOptions): Promise<void> {
    const [bucket, key] = await locate(url, options);
    this.upload = new (await import('../bucket/upload.js')).Upload(bucket, key);
  }

  beginParts(): Promise<string> {
    return this.upload.beginParts();
  }

  write(block: Uint8Array): Promise<void> {
    return this.upload.write(asBuffer(block));
  }

  endUpload(): Promise<void> {
    return this.upload.end();
  }

  complete(condition: Condition): Promise<string> {
    return this.upload.complete(condition);
  }

  /** Aborts an upload that another thread began. */
  async abortUpload(url: string, options: TransferOptions, id: string): Promise<void> {
    await (await import('../bucket/upload.js')).abortUpload(...(await locate(url, options)), id);
  }

  /** The last call of each handle. */
  async close(): Promise<void> {
    await this.content?.return(undefined);
    this.response?.body.destroy();
    await this.upload?.abort();
  }
}

export type { StorageMethods };

export function serveStorage(channel: Channel<Answer, Call>): void {
  const handles = new Map<number, { methods: StorageMethods; latest: Promise<void> }>();
  channel.listen(({ ticket, handle, method, args }) => {
    const { methods = new StorageMethods(), latest = Promise.resolve() } = handles.get(handle) ?? {};
    const answered = latest
      .then(() => (methods[method] as (...args: unknown[]) => Promise<unknown>)(...args))
      .then(
        (result) => channel.send({ ticket, result }, result instanceof Uint8Array ? result : undefined),
        (error) => channel.send({ ticket, result: undefined, failure: failureOf(error) }),
      );
    if (method === 'close') handles.delete(handle);
    else handles.set(handle, { methods, latest: answered });
  });
}
