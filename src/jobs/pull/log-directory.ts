import { existsSync, mkdirSync, readdirSync, readFileSync, rmdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { DamageError, locate, UsageError } from '../../base/errors.js';
import { type ManifestFile, parseManifest } from '../../formats/aof/manifest.js';
import { fileError, withFileErrors } from '../../io/file-error.js';
import { DEFAULT_LOG_NAME, MANIFEST_SUFFIX, manifestsIn, writeManifest } from '../../io/input/manifests.js';
import { statsOf } from '../../io/output/destination.js';
import { FOLLOWER_PID_NAME, WHOLE_DIRECTORY } from '../../io/output/directory-lock.js';
import { claimDirectory } from '../../io/output/in-use.js';
import { StagedFile } from '../../io/output/staged-file.js';

/**
 * Keeps other writers out of a follower's directory, and writes its process ID there. Returns a function that unlocks.
 */
function lockDirectory(directory: string): () => void {
  const pidFile = join(directory, FOLLOWER_PID_NAME);
  const unlock = claimDirectory(directory, [WHOLE_DIRECTORY]);
  function release(): void {
    rmSync(pidFile, { force: true });
    unlock();
  }
  try {
    writeFileSync(pidFile, `${process.pid}\n`);
  } catch (error) {
    release();
    throw fileError(error, 'write', directory);
  }
  return release;
}

/** A file of the log that is being written, and that the manifest does not list yet. */
export interface NewPart {
  listing: ManifestFile;
  file: StagedFile;
}

/** A multi-part log that only ever gains parts. It is locked for as long as it is open. */
export class LogDirectory {
  private files: ManifestFile[] = [];
  private prefix = DEFAULT_LOG_NAME;
  private readonly isNew: boolean;
  private readonly unlock: () => void;

  constructor(readonly path: string) {
    this.isNew = !statsOf(path);
    if (this.isNew) withFileErrors('create', path, () => mkdirSync(path));
    this.unlock = lockDirectory(path);
    try {
      withFileErrors('read', path, () => this.readManifest());
    } catch (error) {
      this.close();
      throw locate(error, { file: path });
    }
  }

  get isEmpty(): boolean {
    return this.files.length === 0;
  }

  /** The path of the part that takes new commands, if there is one. */
  get tail(): string | undefined {
    const last = this.files.findLast(({ role }) => role === 'incremental');
    return last && join(this.path, last.name);
  }

  /** Starts a new part, numbered after all the listed ones and after `previous`. It never replaces a file. */
  stage(role: 'base' | 'incremental', previous?: NewPart): NewPart {
    const earlier = previous ? [...this.files, previous.listing] : this.files;
    let sequence = earlier.findLast((file) => file.role === role)?.sequence ?? 0;
    let name: string;
    do name = `${this.prefix}.${++sequence}.${role === 'base' ? 'base.rdb' : 'incr.aof'}`;
    while (existsSync(join(this.path, name)));
    return { listing: { name, sequence, role }, file: new StagedFile(join(this.path, name)) };
  }

  /** The parts join the log all at once, when the manifest is replaced. */
  publish(parts: readonly NewPart[]): void {
    for (const { file } of parts) file.commit();
    const files = [...this.files, ...parts.map(({ listing }) => listing)];
    writeManifest(join(this.path, this.prefix + MANIFEST_SUFFIX), files);
    this.files = files;
  }

  close(): void {
    this.unlock();
    if (this.isNew && readdirSync(this.path).length === 0) rmdirSync(this.path);
  }

  private readManifest(): void {
    const [name, other] = manifestsIn(this.path);
    if (other) throw new UsageError('the directory has several manifests', { hint: 'Choose another directory.' });
    if (!name) return;
    this.prefix = basename(name, MANIFEST_SUFFIX);
    this.files = parseManifest(readFileSync(join(this.path, name), 'latin1')).files;
    const missing = this.files.find((file) => file.role !== 'history' && !existsSync(join(this.path, file.name)));
    if (missing) throw new DamageError(`the manifest lists ${missing.name}, which is missing`);
  }
}
