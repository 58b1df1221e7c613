// A log whose parts never change: in a bucket, or compressed or encrypted on a disk. Commands wait in memory, and go
// out as a segment at each interval. A part belongs to the log only once the manifest lists it.

import { DamageError, type ToolError, UsageError } from '../../base/errors.js';
import type { Gap } from '../../formats/aof/annotations.js';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import type { Chunks } from '../../io/codecs/codec.js';
import { encode, encodeBytes } from '../../io/codecs/encode.js';
import { DEFAULT_LOG_NAME, MANIFEST_SUFFIX } from '../../io/input/manifests.js';
import { MANIFEST_NAME } from '../../io/output/follower-lease.js';
import { CLUSTER_INDEX_NAME } from '../../model/shards.js';
import { RefusedError, UnavailableError, unlessUnavailable } from '../../remote/remote-error.js';
import { pause } from '../../remote/retry.js';
import type { LogSettings } from './log-settings.js';
import { clusterBackup, foreignLog, type LogStore, MISSING_PART_HINT } from './log-store.js';
import { type TailState, tailHeader } from './log-tail.js';
import type { ObjectStore } from './object-store.js';
import { SegmentManifest } from './segment-manifest.js';
import { FULL_SEGMENT_SIZE, SegmentCutter } from './segments.js';
import { SpooledPart } from './spooled-part.js';

/** Parts that join the log together, and have not been stored yet. */
interface Shipment {
  parts: { listing: ManifestFile; chunks(): Chunks }[];
  /** How many of the log's last parts they replace. */
  replaces: number;
  end: TailState | undefined;
  /** How many of their bytes are new commands in memory. */
  buffered: number;
  spooled?: SpooledPart;
}

/** Each run of a follower has names of its own, so that one which has lost the lock can overwrite nothing. */
const OWN_NAME = /^appendonly\.aof\.[0-9a-f]{8}\.\d+\.(base\.rdb|incr\.aof)/;
const INTERVALS_IN_A_LEASE = 3;
const MIN_LEASE_MILLISECONDS = 3000;
const SWEEPS_IN_A_GRACE = 4;
const ROOM_MILLISECONDS = 100;

/** Throws unless a follower can go on with what is stored there. */
async function requireContinuable(
  objects: ObjectStore,
  manifest: SegmentManifest,
  settings: LogSettings,
): Promise<void> {
  const file = objects.path;
  const names = new Set(await objects.list());
  if (names.has(CLUSTER_INDEX_NAME)) throw clusterBackup(file);
  const other = [...names].find((name) => name.includes(MANIFEST_SUFFIX) && name !== MANIFEST_NAME);
  if (other) throw new UsageError(`it holds another log, that of ${other}`, { file, hint: 'Choose another location.' });
  if (manifest.files.length > 0 && !manifest.end && !settings.force) throw foreignLog(file);
  const missing = manifest.files.find(({ name }) => !names.has(name + settings.suffix) && !names.has(name));
  if (!missing) return;
  throw new DamageError(`the manifest lists ${missing.name}, which is missing`, { file, hint: MISSING_PART_HINT });
}

export class SegmentedLog implements LogStore {
  /** It cuts its segments by itself. */
  readonly wantsNewTail = false;
  private readonly failing = new AbortController();
  private readonly closing = new AbortController();
  /** Ends the wait for the next interval. */
  private hurrying = new AbortController();
  private readonly cutter: SegmentCutter;
  private readonly queue: Shipment[] = [];
  private sequence: number;
  /** The name that a fold is writing. */
  private newBase: string | undefined;
  /** When each file that the manifest does not list was first seen so, by `performance.now`. */
  private unlistedSince = new Map<string, number>();
  private readonly tasks: Promise<void>[];

  private constructor(
    private readonly objects: ObjectStore,
    private readonly manifest: SegmentManifest,
    private readonly settings: LogSettings,
  ) {
    const { shipEvery, grace, partSpan } = settings;
    this.cutter = new SegmentCutter(partSpan, manifest.end);
    this.sequence = manifest.files.reduce((highest, { sequence }) => Math.max(highest, sequence), 0);
    const tasks = [
      this.keepShipping(),
      // A long upload must not let the lease run out.
      this.repeat(shipEvery / 2, async () => (manifest.age > 1.5 * shipEvery ? manifest.save() : undefined)),
      this.repeat(Math.max(grace / SWEEPS_IN_A_GRACE, shipEvery), () => this.sweep()),
    ];
    this.tasks = tasks.map((task) => task.catch((error) => this.failing.abort(error)));
  }

  /** Locks the log. Closing it closes `objects`. */
  static async open(objects: ObjectStore, settings: LogSettings, signal: AbortSignal): Promise<SegmentedLog> {
    // A malformed recipient is refused now, and not after a full sync.
    await encodeBytes(Buffer.alloc(0), settings.encoding);
    const lease = Math.max(INTERVALS_IN_A_LEASE * settings.shipEvery, MIN_LEASE_MILLISECONDS);
    const manifest = await SegmentManifest.open(objects, lease, settings.warn, signal);
    await requireContinuable(objects, manifest, settings);
    await manifest.lock();
    return new SegmentedLog(objects, manifest, settings);
  }

  get path(): string {
    return this.objects.path;
  }

  get failed(): AbortSignal {
    return this.failing.signal;
  }

  get isEmpty(): boolean {
    return this.manifest.files.length + this.queue.length === 0;
  }

  get isFull(): boolean {
    return this.buffered > this.settings.buffer;
  }

  recover(): TailState | undefined {
    return this.manifest.end;
  }

  stage(): SpooledPart {
    return new SpooledPart(this.path);
  }

  beginTail(start: Required<TailState>, previous?: SpooledPart, gap?: Gap): void {
    this.cut();
    const role = this.isEmpty ? 'base' : 'incremental';
    const spooled = previous?.retain();
    const parts = spooled
      ? [{ listing: this.nextListing(role, spooled.content.size, start.time), chunks: () => spooled.content.chunks() }]
      : [];
    this.cutter.restart(start, tailHeader(start, gap));
    this.cut({ parts, spooled });
    this.hurrying.abort();
  }

  append(bytes: Buffer, end: TailState): void {
    this.cutter.append(bytes, end);
    if (this.isDue) this.hurrying.abort();
  }

  sync(): void {}

  /** It also waits for a snapshot to be stored, so that those of repeated resyncs cannot fill the disk. */
  async room(signal: AbortSignal): Promise<void> {
    const isCrowded = (): boolean => this.isFull || this.queue.filter(({ spooled }) => spooled).length > 1;
    while (isCrowded() && (await pause(ROOM_MILLISECONDS, signal)));
  }

  /** It ends with the first segment that may yet be joined to later ones, so a fold takes none of those. */
  parts(): ManifestFile[] {
    const { files } = this.manifest;
    return files.slice(0, Math.max(files.length - this.cutter.joinable - this.replacing + 1, 0));
  }

  async nameBase(): Promise<ManifestFile> {
    const base = this.nextListing('base');
    this.newBase = base.name;
    return base;
  }

  /** The old parts stay for the grace period, for whoever is reading them. */
  async replaceParts(folded: readonly ManifestFile[], base: ManifestFile): Promise<void> {
    const { manifest } = this;
    manifest.files = [base, ...manifest.files.slice(folded.length)];
    await manifest.save();
  }

  async close(): Promise<void> {
    this.closing.abort();
    try {
      await Promise.all(this.tasks);
      this.failed.throwIfAborted();
      // All is stored by now. If the lock stays, the next follower merely waits for it.
      await unlessUnavailable(this.manifest.unlock());
    } finally {
      for (const { spooled } of this.queue) spooled?.discard();
      this.objects.close();
    }
  }

  private get buffered(): number {
    return this.queue.reduce((total, { buffered }) => total + buffered, this.cutter.size);
  }

  /** How many of the last parts the queue will replace. */
  private get replacing(): number {
    return this.queue.reduce((total, { replaces }) => total + replaces, 0);
  }

  /** Whether so much has gathered that it should not wait for the interval. */
  private get isDue(): boolean {
    return this.cutter.size >= Math.min(FULL_SEGMENT_SIZE, this.settings.buffer / 4);
  }

  private nextListing(role: 'base' | 'incremental', size?: number, time?: number): ManifestFile {
    const sequence = ++this.sequence;
    const name = `${DEFAULT_LOG_NAME}.${this.manifest.run}.${sequence}.${role === 'base' ? 'base.rdb' : 'incr.aof'}`;
    return { name, sequence, role, size, time: time && Math.floor(time / 1000) };
  }

  /** Queues what has been appended as a segment, after the parts in `before`. */
  private cut(before: Pick<Shipment, 'parts' | 'spooled'> = { parts: [] }): void {
    const { size: buffered, end } = this.cutter;
    const segment = this.cutter.cut();
    if (!segment) return;
    const { chunks, size, time, replaces } = segment;
    const part = { listing: this.nextListing('incremental', size, time), chunks: () => chunks };
    this.queue.push({ ...before, parts: [...before.parts, part], replaces, end, buffered });
  }

  /** Stores the queue's parts, and lists them for the next save of the manifest. */
  private async upload(): Promise<void> {
    const { queue, manifest, objects, settings } = this;
    for (; queue.length > 0; queue.shift()) {
      const { parts, replaces, end, spooled } = queue[0];
      for (const { listing, chunks } of parts) {
        await objects.put(listing.name + settings.suffix, encode(chunks(), settings.encoding));
      }
      const kept = manifest.files.slice(0, manifest.files.length - replaces);
      manifest.files = [...kept, ...parts.map(({ listing }) => listing)];
      manifest.end = end;
      spooled?.discard();
    }
  }

  private async ship(): Promise<void> {
    // What failed earlier goes first, so that an outage leaves one more segment, and not one for each attempt.
    await this.upload();
    this.cut();
    await this.upload();
    await this.manifest.save();
  }

  private async keepShipping(): Promise<void> {
    const { shipEvery, warn } = this.settings;
    const { closing, failed, path } = this;
    let isDown = false;
    for (let wait = shipEvery, isLast = false; !isLast; ) {
      const { hurrying } = this;
      await pause(wait, closing.signal, failed, ...(isDown ? [] : [hurrying.signal]));
      if (failed.aborted) return;
      this.hurrying = new AbortController();
      isLast = closing.signal.aborted;
      const begun = performance.now();
      try {
        await this.ship();
        if (isDown) warn(`${path} can be written again, and has caught up`);
        isDown = false;
      } catch (error) {
        if (!(error instanceof UnavailableError)) throw error;
        if (isLast) throw this.unshipped(error);
        if (!isDown) warn(`${path}: ${error.message}; writes wait in memory, up to ${this.settings.buffer} bytes`);
        isDown = true;
      }
      wait = Math.max(shipEvery - (performance.now() - begun), 0);
    }
  }

  private unshipped({ message }: ToolError): UnavailableError {
    return new UnavailableError(`the latest writes are not in the backup: ${message}`, {
      file: this.path,
      hint: 'What is stored is whole. A new follower gets the rest from the server.',
    });
  }

  /** Runs `task` at intervals until the log is closed. An outage is left for `keepShipping` to report. */
  private async repeat(interval: number, task: () => Promise<void>): Promise<void> {
    while (await pause(interval, this.closing.signal, this.failed)) {
      await unlessUnavailable(task());
    }
  }

  /** Deletes the parts that have been unlisted for the grace period: joined, folded, or left by a crash. */
  private async sweep(): Promise<void> {
    const { objects, manifest, settings } = this;
    const names = await objects.list();
    const queued = this.queue.flatMap(({ parts }) => parts.map(({ listing }) => listing));
    const needed = new Set([...manifest.files, ...queued].map(({ name }) => name)).add(this.newBase ?? '');
    const unlisted = names.filter((name) => !needed.has(OWN_NAME.exec(name)?.[0] ?? name) && OWN_NAME.test(name));
    // This shows that the stored manifest lists none of them either, and that they are not a later follower's.
    if (unlisted.length > 0) await manifest.save();
    const now = performance.now();
    this.unlistedSince = new Map(unlisted.map((name) => [name, this.unlistedSince.get(name) ?? now]));
    try {
      for (const [name, since] of this.unlistedSince) {
        if (now - since >= settings.grace && !this.closing.signal.aborted) await objects.delete(name);
      }
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      settings.warn(`${this.path}: parts that are no longer needed stay, because ${error.message}`);
    }
  }
}
