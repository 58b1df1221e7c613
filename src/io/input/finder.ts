import { createReadStream, statSync } from 'node:fs';
import { basename, dirname, posix } from 'node:path';
import { locate, ToolError, UsageError } from '../../base/errors.js';
import { isObjectUrl, joinPath } from '../bucket/names.js';
import type { TransferOptions } from '../bucket/transfer.js';
import { COMPRESSED_SUFFIXES } from '../codecs/compression.js';
import { isArchive } from '../codecs/tar-header.js';
import type { StreamTest, Unpacker } from '../codecs/unpacker.js';
import { statsIfAny, withFileErrors } from '../file-error.js';
import { chooseFile } from './choose-file.js';
import { diskFolder, type Folder } from './folder.js';
import { openGivenInput } from './given-inputs.js';
import { type Input, openFile } from './input.js';
import { type ShardLayout, shardLayout } from './shard-layout.js';
import { spoolStream } from './spool.js';

export const STANDARD_STREAM = '-';
export const STANDARD_INPUT_NAME = 'standard input';

/** Where a file was found, so that the files that a manifest lists can be opened beside it. */
export interface Location {
  folder: Folder;
  path: string;
}

export interface Found {
  input: Input;
  /** Undefined for a pipe or a live server. */
  location: Location | undefined;
}

/** A directory of shards, none of which has been opened. */
export interface FoundShards {
  folder: Folder;
  layout: ShardLayout;
}

/** Opens a file without decoding it. A pipe or a device is first read to its end, unless `streams`. */
export async function openInput(path: string, streams = false): Promise<Input> {
  if (path === '')
    throw new UsageError('the name of a source is empty', {
      hint: 'Check that the shell variable that should hold it is set.',
    });
  const isStandardInput = path === STANDARD_STREAM;
  if (!isStandardInput && withFileErrors('open', path, () => statSync(path)).isFile()) return openFile(path);
  const origin = { name: isStandardInput ? STANDARD_INPUT_NAME : path, modifiedAt: Date.now() };
  if (streams) return (await import('./pipe.js')).openPipe(isStandardInput ? undefined : path, origin);
  return spoolStream(isStandardInput ? process.stdin : createReadStream(path), origin);
}

/** Splits a path that leads into an archive: `backup.tar/data/dump.rdb` gives `backup.tar` and `data/dump.rdb`. */
function splitAtFile(name: string): [path: string, member: string] {
  let member = '';
  for (let path = name; path !== dirname(path); path = dirname(path)) {
    const stats = statsIfAny(path);
    if (stats) return stats.isFile() ? [path, member] : [name, ''];
    member = posix.join(basename(path), member);
  }
  return [name, ''];
}

/** Finds and decodes the files that a source's name leads to, through directories and archives. */
export class Finder {
  private readonly archives: Folder[] = [];
  /** That of the latest object in a bucket, where each wrong guess costs a request. */
  private likelySuffix = '';

  /** Without `canStream`, all that it finds can be read in any order. */
  constructor(
    private readonly unpacker: Unpacker,
    private readonly options: TransferOptions = {},
    private readonly canStream?: StreamTest,
  ) {}

  async find(name: string): Promise<Found | FoundShards> {
    const given = openGivenInput(name, this.options);
    if (given) return this.enter(given, undefined, '');
    if (isObjectUrl(name)) return this.findObject(name);
    const [path, member] = name === STANDARD_STREAM ? [name, ''] : splitAtFile(name);
    if (path !== STANDARD_STREAM && statsIfAny(path)?.isDirectory()) return this.findIn(diskFolder(path));
    const input = await openInput(path, this.canStream !== undefined);
    return this.enter(input, input.origin.file && { folder: diskFolder(dirname(path)), path: basename(path) }, member);
  }

  /**
   * Opens the file `name` in the directory of another. It may have been compressed, and have a suffix such as `.gz`.
   */
  async beside({ folder, path }: Location, name: string): Promise<Input | undefined> {
    for (const suffix of new Set([this.likelySuffix, '', ...COMPRESSED_SUFFIXES])) {
      const input = folder.open(posix.join(posix.dirname(path), name + suffix));
      if (input?.origin.isObject) this.likelySuffix = suffix;
      if (input) return this.unpacker.decode(input);
    }
    return undefined;
  }

  /** Closes the archives. The inputs that were found in them stay open. */
  close(): void {
    for (const archive of this.archives) archive.close();
  }

  private async findObject(url: string): Promise<Found | FoundShards> {
    const { folder, input, member = '' } = (await import('./objects.js')).findObject(url, this.options);
    return input ? this.enter(input, { folder, path: posix.basename(input.name) }, member) : this.findIn(folder);
  }

  private async findIn(folder: Folder, within = ''): Promise<Found | FoundShards> {
    const layout = shardLayout(folder.paths(), within, folder.name);
    if (layout) return { folder, layout };
    const path = chooseFile(folder, within);
    const input = folder.open(path);
    if (!input) throw new ToolError('this is not a regular file', { file: joinPath(folder.name, path) });
    return this.enter(input, { folder, path }, '');
  }

  private async enter(wrapped: Input, location: Location | undefined, member: string): Promise<Found | FoundShards> {
    const input = await this.unpacker.decode(wrapped, this.canStream);
    if (!member && !isArchive(input)) return { input, location };
    try {
      if (!isArchive(input)) {
        throw new ToolError(`this is neither a directory nor a tar archive, so it has no ${member}`);
      }
      const archive = (await import('../codecs/tar.js')).archiveFolder(input, this.unpacker);
      this.archives.push(archive);
      return await this.findIn(archive, member);
    } catch (error) {
      throw locate(error, { file: input.name });
    } finally {
      input.close();
    }
  }
}
