import { closeSync, openSync, realpathSync, type Stats, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { UsageError } from '../../base/errors.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { isServerUrl, shownName } from '../../remote/url.js';
import { fileError, isSameFile, withFileErrors } from '../file-error.js';
import { STANDARD_STREAM } from '../input/finder.js';
import { openFile } from '../input/input.js';
import { type Source, sourceInputs } from '../input/source.js';
import { watchOutputs } from './in-use.js';
import { StagedFile } from './staged-file.js';
import { STANDARD_OUTPUT, writeFully } from './write-fully.js';

/** An output that nobody sees until `commit`, which puts all of it in place at once. */
export interface Destination {
  /** The temporary file that the job writes to. */
  readonly file: StagedFile;
  commit(): void;
  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void;
}

export interface DestinationOptions {
  /** Replace what is there. */
  force?: boolean;
  /** The job's sources. Their files are never replaced, and their permissions carry over to a new file. */
  sources: readonly Source[];
  /** The output is meant to replace its source. */
  inPlace?: boolean;
}

const OWNER_ONLY = 0o600;

export function isStandardOutput(path: string | undefined): boolean {
  return path === STANDARD_STREAM || path === '/dev/stdout';
}

/** The stats of the file that an output would replace, if there is one. Throws for an empty name or a server's URL. */
export function statsOf(path: string): Stats | undefined {
  if (path === '') throw new UsageError('the name of the output is empty');
  if (isServerUrl(path)) {
    throw new UsageError('an output is a file, not a server', {
      file: shownName(path),
      hint: '`redis-tool push` writes to one.',
    });
  }
  return withFileErrors('write', path, () => statSync(path, { throwIfNoEntry: false }));
}

/** The mode of a new output: no more permissive than the most private source. */
export function inheritedMode(sources: readonly Source[]): number {
  const modes = sources.flatMap(sourceInputs).map((input) => input.origin.file?.stats.mode ?? 0o666);
  return modes.reduce((shared, mode) => shared & mode, 0o666) | OWNER_ONLY;
}

export function refuseToReplace(path: string, existing: Stats, { force, sources, inPlace }: DestinationOptions): void {
  if (inPlace) return;
  const isSource = sources.flatMap(sourceInputs).some(({ origin }) => isSameFile(existing, origin.file?.stats));
  if (isSource) {
    throw new UsageError('the output would replace its source', {
      file: path,
      hint: 'Choose another name, or use `rewrite --in-place`.',
    });
  }
  if (!force) throw new UsageError('the output already exists', { file: path, hint: 'Pass --force to replace it.' });
}

function copyToSink(path: string, sink: ByteSink): void {
  const input = openFile(path);
  try {
    for (const reader = input.reader(); reader.has(1); reader.recycle()) {
      sink(reader.bytes, reader.position, reader.limit);
      reader.position = reader.limit;
    }
  } finally {
    input.close();
  }
}

/** A pipe or a device cannot be renamed into, so it gets a copy once the whole output is known to be good. */
function streamDestination(path: string): Destination {
  const file = new StagedFile(join(tmpdir(), 'redis-tool-output'), { mode: OWNER_ONLY });
  function commit(): void {
    file.seal();
    const isStandard = isStandardOutput(path);
    const descriptor = isStandard ? STANDARD_OUTPUT : withFileErrors('write', path, () => openSync(path, 'w'));
    try {
      copyToSink(file.path, (bytes, start, end) => writeFully(descriptor, bytes, start, end));
    } catch (error) {
      throw fileError(error, 'write all of the output to', isStandard ? 'standard output' : path);
    } finally {
      if (!isStandard) closeSync(descriptor);
    }
  }
  return { file, commit, discard: () => file.discard() };
}

/** One file, or standard output for `-`. */
export function fileDestination(path: string, options: DestinationOptions): Destination {
  if (isStandardOutput(path)) return streamDestination(path);
  const existing = statsOf(path);
  if (existing?.isDirectory()) {
    throw new UsageError('the output is a directory, but this job writes one file', { file: path });
  }
  if (existing && !existing.isFile()) return streamDestination(path);
  if (existing) refuseToReplace(path, existing, options);
  const requireStillUnused = watchOutputs([path]);
  // Through a symbolic link, it is the file that is replaced and not the link.
  const file = new StagedFile(existing ? realpathSync(path) : path, {
    mode: inheritedMode(options.sources),
    replacing: existing,
  });
  function commit(): void {
    file.seal();
    const newcomer = existing ? undefined : statsOf(path);
    if (newcomer) refuseToReplace(path, newcomer, options);
    requireStillUnused();
    file.commit();
  }
  return { file, commit, discard: () => file.discard() };
}
