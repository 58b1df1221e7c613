// The manifest of a log in segments: a server's manifest, with the follower's lease and position on its first line.
// It is never encrypted, so that a follower needs no secret key to go on. Every write is on the condition that nobody
// else has written it, so of two followers only one can add to the log, whatever their clocks say.

import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { DamageError, locate, UnsupportedError, type Warn } from '../../base/errors.js';
import { formatManifest, type ManifestFile, parseManifest } from '../../formats/aof/manifest.js';
import { isBucketUrl, joinPath } from '../../io/bucket/names.js';
import { ConflictError } from '../../io/bucket/transfer.js';
import { orNothing } from '../../io/file-error.js';
import {
  describeHolder,
  type Holder,
  heldError,
  MANIFEST_NAME,
  mayBeAlive,
  STATE_MARK,
} from '../../io/output/follower-lease.js';
import { UnavailableError } from '../../remote/remote-error.js';
import { pause } from '../../remote/retry.js';
import type { TailState } from './log-tail.js';
import type { ObjectStore } from './object-store.js';

const STATE_VERSION = '1';
const WATCH_MILLISECONDS = 500;
const MAX_ATTEMPTS = 3;

interface Content {
  files: ManifestFile[];
  /** Neither is there if something else wrote the log. */
  holder?: Holder;
  end?: TailState;
}

type Stored = Content & { etag: string };

function parseState(line: string): Pick<Content, 'holder' | 'end'> {
  if (!line.startsWith(STATE_MARK)) return {};
  const [, version, json = ''] = /^(\S*) ?(.*)/.exec(line.slice(STATE_MARK.length)) as RegExpExecArray;
  if (version !== STATE_VERSION)
    throw new UnsupportedError('a newer redis-tool wrote this log', {
      hint: 'Upgrade redis-tool to the version that wrote it.',
    });
  const { holder, end }: Partial<Content> = orNothing(() => JSON.parse(json)) ?? {};
  const numbers = [holder?.renewedAt, holder?.lease];
  if (end) numbers.push(end.time, end.checkpoint?.offset, end.checkpoint?.db);
  if (numbers.every(Number.isFinite) && (!end || typeof end.checkpoint.id === 'string')) return { holder, end };
  throw new DamageError("the first line of the manifest, which holds the follower's position, is damaged");
}

async function read(objects: ObjectStore): Promise<Stored | undefined> {
  const stored = await objects.get(MANIFEST_NAME);
  if (!stored) return undefined;
  const text = stored.content.toString('latin1');
  try {
    const state = parseState(text.split('\n', 1)[0]);
    const isBeforeFirstSync = state.holder && !state.end && !/^[^#\n]/m.test(text);
    return { etag: stored.etag, ...state, files: isBeforeFirstSync ? [] : parseManifest(text).files };
  } catch (error) {
    throw locate(error, { file: joinPath(objects.path, MANIFEST_NAME) });
  }
}

/** The manifest, once its holder has stopped or has let a whole lease pass without a write. Throws if it writes. */
async function readUnheld(objects: ObjectStore, warn: Warn, signal: AbortSignal): Promise<Stored | undefined> {
  const first = await read(objects);
  const holder = first?.holder;
  if (!mayBeAlive(holder)) return first;
  warn(
    `${describeHolder(holder)} has locked ${objects.path}; waiting up to ${holder.lease / 1000} s to see if it still runs`,
  );
  for (const deadline = performance.now() + holder.lease; performance.now() < deadline; ) {
    if (!(await pause(WATCH_MILLISECONDS, signal))) throw heldError(objects.path, holder);
    const present = await read(objects);
    if (!present?.holder?.lease) return present;
    if (present.etag !== first?.etag) throw heldError(objects.path, present.holder);
  }
  return first;
}

/** What the manifest is to say. Change `files` and `end`, and then `save`. */
export class SegmentManifest {
  readonly run = randomBytes(4).toString('hex');
  files: ManifestFile[];
  end: TailState | undefined;
  private etag: string | undefined;
  private savedAt = 0;
  private saving: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly objects: ObjectStore,
    private lease: number,
    stored: Stored | undefined,
  ) {
    this.files = stored?.files.filter(({ role }) => role !== 'history') ?? [];
    this.end = stored?.end;
    this.etag = stored?.etag;
  }

  /** Reads the manifest, if no other follower is writing it. `lock` must follow. `lease` is in milliseconds. */
  static async open(objects: ObjectStore, lease: number, warn: Warn, signal: AbortSignal): Promise<SegmentManifest> {
    const stored = await (isBucketUrl(objects.path) ? readUnheld(objects, warn, signal) : read(objects));
    return new SegmentManifest(objects, lease, stored);
  }

  /** Milliseconds since it was last written. */
  get age(): number {
    return performance.now() - this.savedAt;
  }

  /** From here on, an earlier follower that is still alive can write no more. */
  async lock(): Promise<void> {
    const { objects } = this;
    await this.save();
    if (!isBucketUrl(objects.path)) return;
    try {
      this.etag = await objects.replace(MANIFEST_NAME, this.content(), `"${'0'.repeat(32)}"`);
    } catch (error) {
      if (error instanceof ConflictError) return;
      throw error;
    }
    await this.unlock();
    const problem = 'the storage service ignores the conditions on a write, so two followers could destroy the log';
    throw new UnsupportedError(problem, {
      file: objects.path,
      hint: 'Use a service that supports If-Match on PutObject, or follow into a directory on a disk.',
    });
  }

  /** Throws a UsageError if another follower has taken over. */
  save(): Promise<void> {
    const saved = this.saving.then(() => this.write());
    this.saving = saved.catch(() => {});
    return saved;
  }

  /** Lets the next follower begin at once. A manifest that lists nothing is removed. */
  async unlock(): Promise<void> {
    if (this.files.length > 0) this.lease = 0;
    await this.save();
    if (this.files.length === 0) await this.objects.delete(MANIFEST_NAME);
  }

  private content(): Buffer {
    const { run, lease, end, files } = this;
    const holder: Holder = { run, host: hostname(), pid: process.pid, renewedAt: Date.now(), lease };
    return Buffer.from(`${STATE_MARK}${STATE_VERSION} ${JSON.stringify({ holder, end })}\n${formatManifest(files)}`);
  }

  private async write(): Promise<void> {
    const { objects } = this;
    for (let attempt = 1; ; attempt++) {
      try {
        this.etag = await objects.replace(MANIFEST_NAME, this.content(), this.etag);
        this.savedAt = performance.now();
        return;
      } catch (error) {
        if (!(error instanceof ConflictError)) throw error;
        // An earlier write of ours may have arrived although it seemed to fail.
        const present = await read(objects);
        if (!present)
          throw new DamageError('its manifest has been removed', {
            file: objects.path,
            hint: 'Check that no lifecycle rule expires its objects, and start a new backup with another -o.',
          });
        if (present.holder?.run !== this.run) throw heldError(objects.path, present.holder);
        if (attempt === MAX_ATTEMPTS) throw new UnavailableError(error.message, error.place);
        this.etag = present.etag;
      }
    }
  }
}
