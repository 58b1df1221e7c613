import {
  closeSync,
  existsSync,
  fdatasyncSync,
  fstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import { DamageError, locate, UsageError } from '../../base/errors.js';
import { type Gap, parseTimestamp } from '../../formats/aof/annotations.js';
import { type ManifestFile, parseManifest } from '../../formats/aof/manifest.js';
import { fileError, withFileErrors } from '../../io/file-error.js';
import { type Input, openFile } from '../../io/input/input.js';
import { DEFAULT_LOG_NAME, MANIFEST_SUFFIX, manifestsIn } from '../../io/input/manifests.js';
import { statsOf } from '../../io/output/destination.js';
import { FOLLOWER_PID_NAME, WHOLE_DIRECTORY } from '../../io/output/directory-lock.js';
import { claimDirectory } from '../../io/output/in-use.js';
import { StagedFile } from '../../io/output/staged-file.js';
import { writeFully } from '../../io/output/write-fully.js';
import { writeManifest } from '../../io/output/write-manifest.js';
import { CLUSTER_INDEX_NAME } from '../../model/shards.js';
import { clusterBackup, type LogStore, MISSING_PART_HINT, type NewPart, notADirectory } from './log-store.js';
import { recoverTail, type TailState, tailHeader } from './log-tail.js';

/** A restart reads the whole last part, so that is kept small. */
const MAX_TAIL_SIZE = 256 * 2 ** 20;
const FIRST_TIMESTAMP = /^(?:#GAP:\S+\r\n)?#(TS:\d+)\r\n/;
const HEAD_LENGTH = 64;

/**
 * Creates a follower's directory if need be, keeps other writers out of it, and writes the process ID there. Returns a
 * function that unlocks it, and removes it if it is new and still empty.
 */
export function lockDirectory(directory: string): () => void {
  const existing = statsOf(directory);
  if (existing && !existing.isDirectory()) throw notADirectory(directory);
  const isNew = !existing;
  if (isNew) withFileErrors('create', directory, () => mkdirSync(directory));
  const pidFile = join(directory, FOLLOWER_PID_NAME);
  const unlock = claimDirectory(directory, [WHOLE_DIRECTORY]);
  function release(): void {
    rmSync(pidFile, { force: true });
    unlock();
    if (isNew && readdirSync(directory).length === 0) rmdirSync(directory);
  }
  try {
    writeFileSync(pidFile, `${process.pid}\n`);
  } catch (error) {
    release();
    throw fileError(error, 'write', directory);
  }
  return release;
}

/** The timestamp that a part begins with, in Unix milliseconds. */
function firstTimeOf(path: string): number | undefined {
  const input = openFile(path);
  try {
    return parseTimestamp(FIRST_TIMESTAMP.exec(input.peekText(0, HEAD_LENGTH))?.[1] ?? '');
  } finally {
    input.close();
  }
}

class StagedPart extends StagedFile implements NewPart {
  constructor(
    directory: string,
    readonly listing: ManifestFile,
  ) {
    super(join(directory, listing.name));
  }

  open(): Input {
    this.seal();
    return openFile(this.path);
  }
}

interface OpenTail {
  path: string;
  descriptor: number;
  size: number;
  /** In Unix milliseconds. */
  begunAt: number;
  isSynced: boolean;
}

/** A multi-part log in a directory, whose last part is appended to. It is locked for as long as it is open. */
export class LogDirectory implements LogStore {
  /** Its errors are thrown at once, and nothing waits in memory. */
  readonly failed = new AbortController().signal;
  readonly isFull = false;
  private files: ManifestFile[] = [];
  private prefix = DEFAULT_LOG_NAME;
  private tail: OpenTail | undefined;
  private readonly unlock: () => void;

  /** `partSpan` is for how many milliseconds one part may take commands. */
  constructor(
    readonly path: string,
    private readonly partSpan = Infinity,
  ) {
    this.unlock = lockDirectory(path);
    try {
      withFileErrors('read', path, () => this.readManifest());
    } catch (error) {
      this.unlock();
      throw locate(error, { file: path });
    }
  }

  get isEmpty(): boolean {
    return this.files.length === 0;
  }

  get wantsNewTail(): boolean {
    const { tail } = this;
    return tail !== undefined && (tail.size > MAX_TAIL_SIZE || Date.now() - tail.begunAt >= this.partSpan);
  }

  recover(): TailState | undefined {
    const last = this.files.findLast(({ role }) => role === 'incremental');
    const end = last && recoverTail(join(this.path, last.name));
    if (!end) return undefined;
    this.openTail(last);
    this.removeHistory();
    return end;
  }

  stage(role: 'base' | 'incremental', previous?: StagedPart): StagedPart {
    return new StagedPart(this.path, this.nextListing(role, previous?.listing));
  }

  beginTail(start: Required<TailState>, previous?: StagedPart, gap?: Gap): void {
    this.sync();
    const tail = this.stage('incremental', previous);
    const parts = previous ? [previous, tail] : [tail];
    try {
      tail.write(tailHeader(start, gap));
      for (const part of parts) part.commit();
    } finally {
      tail.discard();
    }
    this.list([...this.files, ...parts.map(({ listing }) => listing)]);
    this.openTail(tail.listing);
  }

  append(bytes: Buffer): void {
    const tail = this.tail as OpenTail;
    tail.isSynced = false;
    withFileErrors('write', tail.path, () => writeFully(tail.descriptor, bytes, 0, bytes.length));
    tail.size += bytes.length;
  }

  sync(): void {
    const { tail } = this;
    if (!tail || tail.isSynced) return;
    withFileErrors('write', tail.path, () => fdatasyncSync(tail.descriptor));
    tail.isSynced = true;
  }

  async room(): Promise<void> {}

  parts(): ManifestFile[] {
    return this.files.flatMap((file) => {
      if (file.role === 'history') return [];
      const time = firstTimeOf(join(this.path, file.name));
      return { ...file, time: time && time / 1000 };
    });
  }

  /** The manifest lists the name as history, which neither a server nor a reader loads, until the base is whole. */
  async nameBase(): Promise<ManifestFile> {
    this.removeHistory();
    const base = this.nextListing('base');
    this.list([...this.files, { ...base, role: 'history' }]);
    return base;
  }

  /** A reader that has opened the old parts keeps them, and one that is opening them starts again. */
  async replaceParts(folded: readonly ManifestFile[], base: ManifestFile): Promise<void> {
    const rest = this.files.filter(({ role }) => role !== 'history').slice(folded.length);
    this.list([base, ...rest, ...folded.map((file) => ({ ...file, role: 'history' as const }))]);
    this.removeHistory();
  }

  async close(): Promise<void> {
    try {
      this.sync();
    } finally {
      this.closeTail();
      this.unlock();
    }
  }

  /** A name that is numbered after all the listed ones and after `previous`, and that no file has. */
  private nextListing(role: 'base' | 'incremental', previous?: ManifestFile): ManifestFile {
    let sequence = [...this.files, previous].findLast((file) => file?.role === role)?.sequence ?? 0;
    let name: string;
    do name = `${this.prefix}.${++sequence}.${role === 'base' ? 'base.rdb' : 'incr.aof'}`;
    while (existsSync(join(this.path, name)) || this.files.some((file) => file.name === name));
    return { name, sequence, role };
  }

  private list(files: ManifestFile[]): void {
    writeManifest(join(this.path, this.prefix + MANIFEST_SUFFIX), files);
    this.files = files;
  }

  /** Removes what a fold has replaced, or has left unfinished. */
  private removeHistory(): void {
    const history = this.files.filter(({ role }) => role === 'history');
    const loaded = this.files.filter(({ role }) => role !== 'history');
    if (history.length === 0) return;
    for (const { name } of history) {
      if (loaded.some((file) => file.name === name)) continue;
      withFileErrors('tidy', this.path, () => rmSync(join(this.path, name), { force: true }));
    }
    this.list(loaded);
  }

  private openTail({ name }: ManifestFile): void {
    this.closeTail();
    const path = join(this.path, name);
    const begunAt = firstTimeOf(path) ?? 0;
    const descriptor = withFileErrors('write', path, () => openSync(path, 'a'));
    this.tail = { path, descriptor, size: fstatSync(descriptor).size, begunAt, isSynced: false };
  }

  private closeTail(): void {
    if (this.tail) closeSync(this.tail.descriptor);
    this.tail = undefined;
  }

  private readManifest(): void {
    const [name, other] = manifestsIn(this.path);
    if (other)
      throw new UsageError('the directory has several manifests', {
        file: this.path,
        hint: 'Choose another directory.',
      });
    if (!name && existsSync(join(this.path, CLUSTER_INDEX_NAME))) throw clusterBackup(this.path);
    if (!name) return;
    this.prefix = basename(name, MANIFEST_SUFFIX);
    this.files = parseManifest(readFileSync(join(this.path, name), 'latin1')).files;
    const missing = this.files.find((file) => file.role !== 'history' && !existsSync(join(this.path, file.name)));
    if (missing)
      throw new DamageError(`the manifest lists ${missing.name}, which is missing`, {
        file: this.path,
        hint: MISSING_PART_HINT,
      });
  }
}
