import { closeSync, openSync, realpathSync, type Stats, statSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { isServerUrl, shownName } from '../../remote/url.js';
import { isBucketUrl, isWebUrl, parseBucketUrl, shownUrl } from '../bucket/names.js';
import { recipientsFor } from '../codecs/age-keys.js';
import { parseStack } from '../codecs/stack.js';
import { fileError, withFileErrors } from '../file-error.js';
import { STANDARD_STREAM } from '../input/finder.js';
import type { Input } from '../input/input.js';
import { type Source, sourceInputs } from '../input/source.js';
import { Spool } from '../input/spool.js';
import { ArchiveDestination } from './archive-destination.js';
import { objectDestination } from './bucket-destination.js';
import { encodedDestination } from './encoded-file.js';
import { GIVEN_OUTPUT_NAME, type Receiver, receiverOf } from './given-output.js';
import { watchOutputs } from './in-use.js';
import { BlockFile, type Destination, type FileSet } from './output-file.js';
import { type DestinationOptions, isDirectoryError, refuseToReplace } from './replacing.js';
import { StagedFile } from './staged-file.js';
import { STANDARD_OUTPUT, writeFully } from './write-fully.js';

export type { Destination };

type Stack = ReturnType<typeof parseStack>;

const OWNER_ONLY = 0o600;
const NOT_WRITABLE_BY_OTHERS = 0o644;

export function isStandardOutput(path: string | undefined): boolean {
  return path === STANDARD_STREAM || path === '/dev/stdout';
}

/** The stats of the file that an output would replace, if there is one. Throws for an empty name or a server's URL. */
export function statsOf(path: string): Stats | undefined {
  if (path === '')
    throw new UsageError('the name of the output is empty', {
      hint: 'Check that the shell variable that should hold it is set.',
    });
  if (isBucketUrl(path)) return void parseBucketUrl(path);
  if (isWebUrl(path)) {
    throw new UsageError('a link can be read, but not written', {
      file: shownUrl(path),
      hint: 'Name a file, or s3://BUCKET/KEY.',
    });
  }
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

/** What is meant for a pipe or a device. */
class HeldFile extends BlockFile {
  private readonly spool = new Spool({ name: this.finalPath, modifiedAt: Date.now() });
  private content: Input | undefined = undefined;

  override readBack(): { open(): Input } {
    const open = (): Input => {
      this.content ??= this.spool.finish();
      this.content.retain();
      return this.content;
    };
    return { open };
  }

  /** The content, which the caller must close instead of discarding this file. */
  handOver(): Input {
    return this.content ?? this.spool.finish();
  }

  discard(): void {
    this.spool.discard();
  }

  protected take(block: Buffer): void {
    this.spool.append(block);
  }

  protected finish(): void {}
}

/** A pipe or a device cannot be renamed into, so it gets a copy once the whole output is known to be good. */
function streamDestination(path: string): Destination {
  const isStandard = isStandardOutput(path);
  const file = new HeldFile(isStandard ? 'standard output' : path);
  function commit(): void {
    file.seal();
    const descriptor = isStandard ? STANDARD_OUTPUT : withFileErrors('write', path, () => openSync(path, 'w'));
    try {
      for (const chunk of file.readBack().open().chunks()) writeFully(descriptor, chunk, 0, chunk.length);
    } catch (error) {
      throw fileError(error, 'write all of the output to', file.finalPath);
    } finally {
      if (!isStandard) closeSync(descriptor);
    }
  }
  return { file, commit, discard: () => file.discard() };
}

function receiverDestination(receiver: Receiver): Destination {
  const file = new HeldFile(GIVEN_OUTPUT_NAME);
  let isCommitted = false;
  function commit(): void {
    file.seal();
    receiver(file.handOver());
    isCommitted = true;
  }
  return { file, commit, discard: () => (isCommitted ? undefined : file.discard()) };
}

/** Stores the bytes as they are. */
function plainDestination(path: string, options: DestinationOptions): Destination {
  const receiver = receiverOf(options);
  if (isStandardOutput(path)) return receiver ? receiverDestination(receiver) : streamDestination(path);
  if (isBucketUrl(path)) return objectDestination(path, options);
  const existing = statsOf(path);
  if (existing?.isDirectory()) {
    throw isDirectoryError(path);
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

/** The codecs that an output asks for. Standard output has no name to say so, and is encrypted if there are recipients. */
export function stackOf(
  path: string,
  { inPlace, recipient, recipientsFile }: Omit<DestinationOptions, 'sources'>,
): Stack {
  const isNamed = !inPlace && !statsOf(path)?.isDirectory();
  const stack = isNamed ? parseStack(path) : { stem: path, tar: false, compression: undefined, age: false };
  if (isStandardOutput(path)) stack.age = [recipient ?? [], recipientsFile ?? []].flat().length > 0;
  return stack;
}

/** A file that is compressed and encrypted as `stack` says. If that has tar, this is the archive. */
function stackedDestination(path: string, { compression, age }: Stack, options: DestinationOptions): Destination {
  const recipients = recipientsFor(path, age, options);
  return encodedDestination(plainDestination(path, options), { compression, recipients });
}

/** What is in an archive is named as the archive is, without its suffixes. */
export const memberName = ({ stem }: Stack): string => /[^\\/]*[^\\/.]$/.exec(stem)?.[0] ?? 'data';

/** A tar archive, whose members' names begin with `prefix`. */
export function archiveDestination(path: string, stack: Stack, prefix: string, options: DestinationOptions): FileSet {
  const mode = inheritedMode(options.sources) & NOT_WRITABLE_BY_OTHERS;
  return new ArchiveDestination(stackedDestination(path, stack, options), prefix, mode);
}

/** One file, an object in a bucket, or standard output for `-`. Its name says how it is packed, as in `x.rdb.zst.age`. */
export function fileDestination(path: string, options: DestinationOptions): Destination {
  const stack = stackOf(path, options);
  if (!stack.tar) return stackedDestination(path, stack, options);
  const archive = archiveDestination(path, stack, '', options);
  return { file: archive.add(memberName(stack)), commit: () => archive.commit(), discard: () => archive.discard() };
}
