import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { ToolError, UsageError } from '../../base/errors.js';
import { formatManifest, type ManifestFile, parseManifest } from '../../formats/aof/manifest.js';
import { FEATURE, parseTarget, targetHas } from '../../model/target.js';
import { isBucketUrl } from '../bucket/names.js';
import { withFileErrors } from '../file-error.js';
import { STANDARD_STREAM } from '../input/finder.js';
import { DEFAULT_LOG_NAME, MANIFEST_SUFFIX, MAX_MANIFEST_SIZE, manifestsAmong } from '../input/manifests.js';
import { bucketFolder } from '../input/objects.js';
import { BucketFolderDestination } from './bucket-destination.js';
import { inheritedMode, statsOf } from './destination.js';
import { archiveIfNamed } from './folder-destination.js';
import { receiverOf } from './given-output.js';
import { watchOutputs } from './in-use.js';
import { uninterrupted } from './interruption.js';
import type { Destination, FileSet, OutputFile } from './output-file.js';
import { renameOver } from './rename.js';
import { type DestinationOptions, refuseToReplace } from './replacing.js';
import { StagedFile, stagingDirectory, syncDirectory } from './staged-file.js';
import { writeManifest } from './write-manifest.js';

interface DirectoryOptions extends DestinationOptions {
  base: 'snapshot' | 'commands';
  /** The server that is to load it, if the user named one. */
  target?: string;
}

/** `file` is the log's base. */
export interface LogDestination extends Destination {
  /** The file for the commands after the base. It may stay empty. */
  readonly incremental: OutputFile;
  /** The manifest's entry for `incremental`. Its offsets may be changed until the commit. */
  readonly incrementalEntry: ManifestFile;
}

function filesIn(manifest: string | undefined): ManifestFile[] {
  try {
    return manifest === undefined ? [] : parseManifest(manifest).files;
  } catch (error) {
    // The parts of a log whose manifest is damaged cannot be told from other files, so they stay.
    if (error instanceof ToolError) return [];
    throw error;
  }
}

function listedFiles(manifestPath: string): ManifestFile[] {
  return filesIn(existsSync(manifestPath) ? readFileSync(manifestPath, 'latin1') : undefined);
}

/** New names for a base and an incremental file. They replace nothing, so the old log stays whole meanwhile. */
function nextFiles(
  manifestPath: string,
  options: DirectoryOptions,
  earlier: readonly ManifestFile[],
  exists: (name: string) => boolean,
): ManifestFile[] {
  const { base } = options;
  const prefix = basename(manifestPath, MANIFEST_SUFFIX);
  const offset = finalOffset(options);
  for (let sequence = earlier.reduce((highest, file) => Math.max(highest, file.sequence), 0) + 1; ; sequence++) {
    const files: ManifestFile[] = [
      { name: `${prefix}.${sequence}.base.${base === 'snapshot' ? 'rdb' : 'aof'}`, sequence, role: 'base' },
      { name: `${prefix}.${sequence}.incr.aof`, sequence, role: 'incremental', startOffset: offset, endOffset: offset },
    ];
    if (!files.some(({ name }) => exists(name))) return files;
  }
}

/** The replication offset that Redis 8 would reach by loading the source, which the new log must go on from. */
function finalOffset({ sources, target }: DirectoryOptions): number | undefined {
  if (sources.length !== 1 || (target !== undefined && !targetHas(parseTarget(target), FEATURE.manifestOffsets)))
    return undefined;
  const [{ manifest, parts }] = sources;
  const last = manifest?.files.findLast(({ role }) => role === 'incremental');
  if (last?.startOffset === undefined) return undefined;
  return last.endOffset ?? last.startOffset + (parts.at(-1)?.size ?? 0);
}

/** Replaces the log in a directory that exists. The manifest goes last, and only then the old parts. */
function logInDirectory(manifestPath: string, options: DirectoryOptions): LogDestination {
  const { sources } = options;
  const inDirectory = ({ name }: Pick<ManifestFile, 'name'>): string => join(dirname(manifestPath), name);
  const requireStillUnused = watchOutputs([dirname(manifestPath)]);
  const old = listedFiles(manifestPath);
  const files = nextFiles(manifestPath, options, old, (name) => existsSync(inDirectory({ name })));
  const access = {
    mode: inheritedMode(sources),
    replacing: statsOf(old.length > 0 ? inDirectory(old[0]) : manifestPath),
  };
  const file = new StagedFile(inDirectory(files[0]), access);
  let incremental: StagedFile;
  try {
    incremental = new StagedFile(inDirectory(files[1]), access);
  } catch (error) {
    file.discard();
    throw error;
  }
  return {
    file,
    incremental,
    incrementalEntry: files[1],
    commit(): void {
      file.seal();
      incremental.seal();
      requireStillUnused();
      uninterrupted(() => {
        file.commit();
        incremental.commit();
        writeManifest(manifestPath, files, access);
        withFileErrors('tidy', dirname(manifestPath), () => {
          for (const replaced of old) rmSync(inDirectory(replaced), { force: true });
        });
      });
    },
    discard(): void {
      file.discard();
      incremental.discard();
      const inUse = listedFiles(manifestPath).map(({ name }) => name);
      for (const unused of files.filter(({ name }) => !inUse.includes(name))) {
        rmSync(inDirectory(unused), { force: true });
      }
    },
  };
}

function logInNewDirectory(path: string, manifestName: string, options: DirectoryOptions): LogDestination {
  const requireStillUnused = watchOutputs([path]);
  const staging = stagingDirectory(path);
  const discard = (): void => rmSync(staging, { recursive: true, force: true });
  try {
    const log = logInDirectory(join(staging, manifestName), options);
    return {
      ...log,
      commit(): void {
        log.commit();
        requireStillUnused();
        withFileErrors('write', path, () => renameOver(staging, path));
        syncDirectory(dirname(path));
      },
      discard(): void {
        log.discard();
        discard();
      },
    };
  } catch (error) {
    discard();
    throw error;
  }
}

/** Throws if a directory with these `names` holds another log, or without `force` holds other files and no log. */
function refuseOtherFiles(path: string, names: string[], manifestName: string, { force }: DirectoryOptions): void {
  const other = manifestsAmong(names).find((name) => name !== manifestName);
  if (other) {
    throw new UsageError(`the directory holds another log, ${other}`, {
      file: path,
      hint: 'Choose another directory.',
    });
  }
  if (!force && names.length > 0 && !names.includes(manifestName)) {
    throw new UsageError('the output already exists, as a directory with other files', {
      file: path,
      hint: 'Choose another name, or pass --force to write a multi-part log beside them.',
    });
  }
}

function logInSet(set: FileSet, manifestName: string, options: DirectoryOptions, old: ManifestFile[]): LogDestination {
  const files = nextFiles(manifestName, options, old, (name) => set.names().includes(name));
  return {
    file: set.add(files[0].name),
    incremental: set.add(files[1].name),
    incrementalEntry: files[1],
    commit(): void {
      set.add(manifestName).write(Buffer.from(formatManifest(files), 'latin1'));
      set.commit();
    },
    discard: () => set.discard(),
  };
}

/** As in a directory, the manifest goes last, and only then the old parts. */
function logInBucket(url: string, manifestName: string, options: DirectoryOptions): LogDestination {
  const folder = new BucketFolderDestination(url, options);
  refuseOtherFiles(url, folder.names(), manifestName, options);
  folder.check(manifestName);
  const oldManifest = folder.names().includes(manifestName) ? bucketFolder(url, options).open(manifestName) : undefined;
  let old: ManifestFile[];
  try {
    old = filesIn(oldManifest?.peekText(0, MAX_MANIFEST_SIZE));
  } finally {
    oldManifest?.close();
  }
  for (const { name } of old) folder.check(name);
  const log = logInSet(folder, manifestName, options, old);
  function commit(): void {
    log.commit();
    for (const { name } of old) folder.remove(name);
  }
  return { ...log, commit };
}

/** A multi-part log. Its files keep the source's `appendfilename`, which a server needs in order to find them. */
export function directoryDestination(path: string, options: DirectoryOptions): LogDestination {
  if (path === STANDARD_STREAM) {
    const stream = receiverOf(options) ? 'a stream' : 'standard output';
    throw new UsageError(`a multi-part log is a directory, so it cannot go to ${stream}`, {
      hint: 'Name a directory or a .tar file, or write the log as one file.',
    });
  }
  const archive = archiveIfNamed(path, options);
  const manifest = options.sources[0]?.manifest;
  if (options.inPlace && manifest) return logInDirectory(manifest.input.name, options);
  const manifestName = manifest?.fileName.endsWith(MANIFEST_SUFFIX)
    ? manifest.fileName
    : DEFAULT_LOG_NAME + MANIFEST_SUFFIX;
  if (archive) return logInSet(archive, manifestName, options, []);
  if (isBucketUrl(path)) return logInBucket(path, manifestName, options);
  const existing = statsOf(path);
  if (!existing) return logInNewDirectory(resolve(path), manifestName, options);
  if (!existing.isDirectory()) {
    throw new UsageError('the output is a file, but a multi-part log is a directory', {
      file: path,
      hint: 'Name a directory, or one that does not exist yet.',
    });
  }
  refuseOtherFiles(
    path,
    withFileErrors('list', path, () => readdirSync(path)),
    manifestName,
    options,
  );
  const manifestPath = join(path, manifestName);
  const oldManifest = statsOf(manifestPath);
  if (oldManifest) refuseToReplace(path, oldManifest, options);
  for (const { name } of listedFiles(manifestPath)) {
    const part = statsOf(join(path, name));
    if (part) refuseToReplace(path, part, options);
  }
  return logInDirectory(manifestPath, options);
}
