import { join } from 'node:path';
import type { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { formatManifest, type ManifestFile, parseManifest } from '../../formats/aof/manifest.js';
import type { Source } from '../../io/input/source.js';
import type { Follower } from '../change-feed.js';
import type { ServerState } from '../server-state.js';
import type { Settings } from '../settings/table.js';
import type { AppendFile, Folder } from './folder.js';
import type { SavePlan } from './save-job.js';

const SYNC_INTERVAL = 1000;
const MAX_IDLE_BUFFER = 2 ** 20;

export function manifestName({ appenddirname, appendfilename }: Settings): string {
  return join(appenddirname, `${appendfilename}.manifest`);
}

/** The multi-part AOF. At every moment, the files in the manifest replay to a state that the server has been in. */
export class AppendLog implements Follower {
  /** Why the latest write or sync failed. What could not be written is kept, and tried again. */
  failure: Error | undefined;
  /** Whether the manifest's files hold all of the data. That is false until the first rewrite has ended. */
  isComplete = false;
  baseSize = 0;
  /** The bytes appended since the last rewrite began. */
  growth = 0;
  private files: ManifestFile[] | undefined;
  private incr: AppendFile | undefined;
  private pending = new ByteWriter();
  private hasUnflushed = false;
  private isSynced = true;
  private syncedAt = 0;
  private stampedSecond = 0;

  constructor(
    private readonly server: ServerState,
    private readonly folder: Folder,
  ) {}

  get isOpen(): boolean {
    return this.incr !== undefined;
  }

  follow(commands: Slice): void {
    const { settings, engine } = this.server;
    const second = Math.floor(engine.clock.now / 1000);
    if (settings['aof-timestamp-enabled'] && second > this.stampedSecond) {
      this.pending.latin1(`#TS:${second}\r\n`);
      this.stampedSecond = second;
    }
    this.pending.slice(commands);
    this.hasUnflushed = true;
  }

  /** Writes the buffered commands. Returns false on failure, when their replies must not be sent. */
  flush(): boolean {
    if (!this.hasUnflushed) return true;
    this.hasUnflushed = false;
    return this.write(this.server.settings.appendfsync === 'always');
  }

  /** Writes and syncs all, or throws. */
  flushFully(): void {
    if (!this.write(true)) throw this.failure;
  }

  tick(now: number): void {
    if (this.failure) this.write(true);
    else this.flush();
    if (this.isSynced || this.server.settings.appendfsync === 'no' || now - this.syncedAt < SYNC_INTERVAL) return;
    this.isSynced = true;
    this.syncedAt = now;
    this.incr?.sync().catch((error: Error) => this.fail(error));
  }

  /** Sends later commands to a new file, and plans the base that will replace all before it. */
  beginRewrite(): SavePlan {
    const { settings } = this.server;
    const hasPreamble = settings['aof-use-rdb-preamble'];
    const base = this.nextFile('base', hasPreamble ? 'base.rdb' : 'base.aof');
    const later = settings.appendonly ? [this.openNextIncr()] : [];
    const staged = this.folder.stage(this.pathOf(base));
    const adopt = (): void => {
      const replaced = this.listed().filter((file) => !later.includes(file));
      this.list([base, ...later]);
      this.isComplete = this.isOpen;
      this.baseSize = staged.size;
      for (const file of replaced) this.folder.remove(this.pathOf(file));
    };
    return { file: staged, form: hasPreamble ? 'logBase' : 'commands', adopt };
  }

  close(): void {
    this.server.feed.detach(this);
    this.write(true);
    this.incr?.close();
    this.incr = undefined;
    this.pending.length = 0;
    this.failure = undefined;
    this.isComplete = false;
  }

  /** The AOF as a source to replay. The caller must close it. */
  openAsSource(): Source {
    const parts = this.listed().filter(({ role }) => role !== 'history');
    const name = manifestName(this.server.settings);
    return { name, format: 'aof-dir', parts: parts.map((file) => this.folder.open(this.pathOf(file))) };
  }

  private write(syncs: boolean): boolean {
    const { incr, pending } = this;
    if (!incr) return true;
    try {
      incr.append(pending.bytes, 0, pending.length);
      this.growth += pending.length;
      pending.length = 0;
      if (syncs) incr.syncNow();
    } catch (error) {
      this.fail(error as Error);
      return false;
    }
    if (pending.bytes.length > MAX_IDLE_BUFFER) this.pending = new ByteWriter();
    this.isSynced = syncs;
    this.failure = undefined;
    return true;
  }

  private fail(error: Error): void {
    if (!this.failure) this.server.warn(`writes are refused, because the log cannot be written: ${error.message}`);
    this.failure = error;
  }

  private openNextIncr(): ManifestFile {
    // A first rewrite that failed leaves an open file that nothing lists. It is started again.
    if (this.isComplete) this.flushFully();
    else this.close();
    const file = this.nextFile('incremental', 'incr.aof');
    const incr = this.folder.createAppendFile(this.pathOf(file));
    try {
      if (this.isComplete) this.list([...this.listed(), file]);
    } catch (error) {
      incr.close();
      throw error;
    }
    this.incr?.close();
    this.incr = incr;
    this.growth = 0;
    this.stampedSecond = 0;
    this.server.feed.attach(this);
    return file;
  }

  private nextFile(role: ManifestFile['role'], suffix: string): ManifestFile {
    const earlier = this.listed().filter((file) => file.role === role || file.role === 'history');
    const sequence = earlier.reduce((highest, file) => Math.max(highest, file.sequence), 0) + 1;
    return { name: `${this.server.settings.appendfilename}.${sequence}.${suffix}`, sequence, role };
  }

  private pathOf({ name }: ManifestFile): string {
    return join(this.server.settings.appenddirname, name);
  }

  private listed(): ManifestFile[] {
    const name = manifestName(this.server.settings);
    if (this.files || !this.folder.has(name)) return this.files ?? [];
    const input = this.folder.open(name);
    try {
      this.files = parseManifest(input.peek(0, input.size).toString('latin1')).files;
    } finally {
      input.close();
    }
    return this.files;
  }

  private list(files: ManifestFile[]): void {
    const text = Buffer.from(formatManifest(files), 'latin1');
    const staged = this.folder.stage(manifestName(this.server.settings));
    try {
      staged.sink(text, 0, text.length);
      staged.commit();
    } finally {
      staged.discard();
    }
    this.files = files;
  }
}
