// The files of one directory, in a bucket or on a disk, each of which is written whole and never appended to.

import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { directoryPrefix, isBucketUrl, joinUrl, parseBucketUrl } from '../../io/bucket/names.js';
import { MissingError, resumedContent, type TransferOptions, withRetries } from '../../io/bucket/transfer.js';
import type { Chunks } from '../../io/codecs/codec.js';
import { statsIfAny, withFileErrors } from '../../io/file-error.js';
import { type Input, openFile } from '../../io/input/input.js';
import { spoolStream } from '../../io/input/spool.js';
import { StagedFile } from '../../io/output/staged-file.js';
import { notADirectory } from './log-store.js';

export interface ObjectStore {
  readonly path: string;
  /** A small file, or undefined if there is none. */
  get(name: string): Promise<{ content: Buffer; etag: string } | undefined>;
  /**
   * Writes a small file, and returns its new ETag. In a bucket, it throws a ConflictError unless the file still has
   * `etag`, or with none is still absent. On a disk, the directory's lock keeps other writers out instead.
   */
  replace(name: string, content: Buffer, etag: string | undefined): Promise<string>;
  /** A file of any size, as it is stored. Undefined if there is none. */
  open(name: string): Promise<Input | undefined>;
  put(name: string, chunks: Chunks): Promise<void>;
  /** The names of its files, without those in subdirectories. */
  list(): Promise<string[]>;
  delete(name: string): Promise<void>;
  close(): void;
}

function diskStore(path: string): ObjectStore {
  const ifPresent = <T>(name: string, use: (file: string) => T): T | undefined => {
    const file = join(path, name);
    return statsIfAny(file) && withFileErrors('read', file, () => use(file));
  };
  async function put(name: string, chunks: Chunks): Promise<void> {
    const file = new StagedFile(join(path, name));
    try {
      for await (const chunk of chunks) file.write(chunk);
      file.commit();
    } finally {
      file.discard();
    }
  }
  return {
    path,
    get: async (name) => ifPresent(name, (file) => ({ content: readFileSync(file), etag: '' })),
    replace: (name, content) => put(name, [content]).then(() => ''),
    open: async (name) => ifPresent(name, openFile),
    put,
    list: async () => ifPresent('.', (directory) => readdirSync(directory)) ?? [],
    delete: async (name) => withFileErrors('tidy', path, () => rmSync(join(path, name), { force: true })),
    close(): void {},
  };
}

async function bucketStore(path: string, options: TransferOptions): Promise<ObjectStore> {
  const [{ Bucket }, { Upload }] = [
    await import('../../io/bucket/bucket.js'),
    await import('../../io/bucket/upload.js'),
  ];
  const location = parseBucketUrl(path);
  const prefix = directoryPrefix(location.key);
  const bucket = await Bucket.open(location.bucket, options);
  try {
    // A reader would be given that object, and never the log.
    const twin = prefix.slice(0, -1);
    if (twin && (await bucket.head(twin))) throw notADirectory(path);
  } catch (error) {
    bucket.close();
    throw error;
  }
  return {
    path,
    get: (name) => bucket.get(prefix + name),
    replace: (name, content, etag) =>
      bucket.put(prefix + name, content, etag === undefined ? { ifAbsent: true } : { ifMatch: etag }),
    async open(name): Promise<Input | undefined> {
      const [file, get] = [joinUrl(path, name), bucket.getter(prefix + name)];
      try {
        const response = await withRetries(file, options, () => get(0));
        const content = resumedContent(response, get, file, options);
        return await spoolStream(content, { name: file, modifiedAt: response.modifiedAt });
      } catch (error) {
        if (error instanceof MissingError) return undefined;
        throw error;
      }
    },
    async put(name, chunks): Promise<void> {
      const upload = new Upload(bucket, prefix + name);
      try {
        for await (const chunk of chunks) await upload.write(chunk);
        await upload.complete();
      } finally {
        await upload.abort();
      }
    },
    async list(): Promise<string[]> {
      const names: string[] = [];
      for await (const { objects } of bucket.pages(prefix, '/')) {
        names.push(...objects.map(({ key }) => key.slice(prefix.length)));
      }
      return names;
    },
    delete: (name) => bucket.delete(prefix + name),
    close: () => bucket.close(),
  };
}

/** `--retries` is not passed on: it is for the link to the server, and a follower tries its bucket without end. */
export async function openObjects(path: string, { timeout }: TransferOptions): Promise<ObjectStore> {
  return isBucketUrl(path) ? bucketStore(path, { timeout }) : diskStore(path);
}
