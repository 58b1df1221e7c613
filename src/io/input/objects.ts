// Objects in a bucket and on a web server, as inputs and folders.
import { isBucketUrl, joinUrl, parseBucketUrl, shownUrl } from '../bucket/names.js';
import { MissingError, type TransferOptions } from '../bucket/transfer.js';
import { asBuffer } from '../threads/channel.js';
import { callStorage, StorageHandle, transferOptions } from '../threads/storage-thread.js';
import type { Folder } from './folder.js';
import type { Input } from './input.js';
import { MANIFEST_SUFFIX } from './manifests.js';
import { type ChunkStream, streamedInput } from './streamed-bytes.js';

const MAX_BLOCKS_AHEAD = 8;
/** Each costs a request, and a directory with more is no server's data directory. */
const MAX_SEARCHED_DIRECTORIES = 100;
const INTO_ARCHIVE = /^(.*?\.(?:tar|tgz|tzst)(?:\.\w+)*)\/(.+)$/is;

/** An object as a stream. Throws a MissingError if there is none. */
function openObject(url: string, options: TransferOptions): Input {
  let handle = new StorageHandle();
  let isFresh = true;
  function* blocks(): ChunkStream {
    if (!isFresh) {
      handle.close();
      handle = new StorageHandle();
      handle.call('beginDownload', url, options, facts);
    }
    isFresh = false;
    // It reads further ahead with each block, so that a look at the first bytes fetches little.
    for (const reads = [handle.post('read')]; ; ) {
      const block = (reads.shift() as () => Uint8Array)();
      if (block.length === 0) return;
      yield asBuffer(block);
      for (let more = 2; more > 0 && reads.length < MAX_BLOCKS_AHEAD; more--) reads.push(handle.post('read'));
    }
  }
  let facts: ReturnType<typeof handle.call<'beginDownload'>>;
  try {
    facts = handle.call('beginDownload', url, options);
  } catch (error) {
    handle.close();
    throw error;
  }
  const { size, etag, modifiedAt } = facts;
  const source = { open: blocks, canRestart: etag !== '', size, close: () => handle.close() };
  return streamedInput({ name: shownUrl(url), modifiedAt, isObject: true, etag }, source);
}

function objectIfAny(url: string, options: TransferOptions): Input | undefined {
  try {
    return openObject(url, options);
  } catch (error) {
    if (error instanceof MissingError) return undefined;
    throw error;
  }
}

/** As on a disk, its paths are its files and the manifests one level down. */
export function bucketFolder(url: string, jobOptions: TransferOptions): Folder {
  const options = transferOptions(jobOptions);
  const list = (path: string): { files: string[]; directories: string[] } =>
    callStorage('list', joinUrl(url, path), options);
  const manifestsIn = (directory: string): string[] =>
    list(`${directory}/`).files.flatMap((name) => (name.includes(MANIFEST_SUFFIX) ? `${directory}/${name}` : []));
  let paths: string[] | undefined;
  return {
    name: url,
    isArchive: false,
    paths(): string[] {
      if (paths) return paths;
      const { files, directories } = list('');
      paths = [...files, ...directories.slice(0, MAX_SEARCHED_DIRECTORIES).flatMap(manifestsIn)];
      return paths;
    },
    open: (path) => objectIfAny(joinUrl(url, path), options),
    close(): void {},
  };
}

/** The files beside a link, which cannot be listed. They are asked for with the same query. */
function webFolder(link: string, options: TransferOptions): Folder {
  function open(path: string): Input | undefined {
    const url = new URL(link);
    url.pathname = url.pathname.replace(/[^/]*$/, () => encodeURIComponent(path));
    return objectIfAny(url.href, options);
  }
  return { name: shownUrl(link), isArchive: false, paths: () => [], open, close(): void {} };
}

interface FoundObject {
  /** The directory that the URL names, or else the one that `input` is in. */
  folder: Folder;
  input?: Input;
  /** What the URL names inside the object, if that is an archive. */
  member?: string;
}

/** Opens the object or the directory that a URL names. A bucket has no directories, only keys that begin alike. */
export function findObject(url: string, jobOptions: TransferOptions): FoundObject {
  const options = transferOptions(jobOptions);
  if (!isBucketUrl(url)) return { input: openObject(url, options), folder: webFolder(url, options) };
  const { key } = parseBucketUrl(url);
  const around = (object: string): Folder => bucketFolder(object.slice(0, object.lastIndexOf('/')), options);
  const isDirectory = key === '' || key.endsWith('/');
  const input = isDirectory ? undefined : objectIfAny(url, options);
  if (input) return { input, folder: around(url) };
  const folder = bucketFolder(url, options);
  if (folder.paths().length > 0) return { folder };
  const [, archiveKey, member] = INTO_ARCHIVE.exec(key) ?? [];
  const archiveUrl = archiveKey && url.slice(0, -member.length - 1);
  const archive = archiveUrl ? objectIfAny(archiveUrl, options) : undefined;
  if (archive) return { input: archive, folder: around(archiveUrl), member };
  throw new MissingError(`there is no such ${isDirectory ? 'directory' : 'object or directory'}`, {
    file: url,
    hint: '`aws s3 ls` lists what the bucket has. Letter case counts.',
  });
}
