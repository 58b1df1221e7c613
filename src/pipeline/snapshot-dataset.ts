import { DamageError, type Warn } from '../base/errors.js';
import type { Slice } from '../base/slice.js';
import type { ByteReader } from '../cursors/byte-reader.js';
import { CheckingCursor, KeyNames, refuseRepeatedKeys } from '../formats/entry-checker.js';
import { RdbReader } from '../formats/rdb/rdb-reader.js';
import type { SnapshotHooks } from '../formats/rdb/records.js';
import type { SnapshotFacts } from '../formats/rdb/snapshot-facts.js';
import type { Input } from '../io/input/input.js';
import type { Dataset, EntryCursor } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';
import type { LibraryCheck } from './check-libraries.js';

/** What ends a diskless replication transfer. */
const REPLICATION_MARK = /^[0-9a-f]{40}$/;

function isAllZeros(reader: ByteReader): boolean {
  while (reader.has(1)) if (reader.byte() !== 0) return false;
  return true;
}

/** What a pass checks besides the inside of each value. A job leaves out what it finds by itself. */
export interface PassChecks {
  repeatedKeys: boolean;
  libraries?: LibraryCheck;
}

/** The entries of a snapshot file, streamed anew on each pass. */
export class SnapshotDataset implements Dataset {
  /** The offset after the checksum, once a pass has reached it. */
  end = 0;
  /** For the passes that begin from here on. */
  hooks: Pick<SnapshotHooks, 'stripeAt' | 'trustsChecksum' | 'sizeHint'> = {};
  /** While it is set, a pass also makes the checks of `verify`. One whole pass does that for all later ones. */
  checks: PassChecks | undefined = undefined;
  private latest: RdbReader;
  private seeking: RdbReader | undefined = undefined;

  /** With `onUpdate` it is the base of a log: commands may follow it, and those among its keys go there. */
  constructor(
    private readonly input: Input,
    private readonly warn: Warn,
    private readonly onUpdate?: (args: readonly Slice[]) => void,
  ) {
    this.latest = RdbReader.open(input.seekingReader(), input.name, { update: () => {} });
    // The aux fields stand before the first key.
    this.latest.next();
  }

  /** As far as the latest pass has read. */
  get facts(): SnapshotFacts {
    return this.latest.facts;
  }

  get extras(): Extras {
    return this.latest.extras;
  }

  /** How many libraries, pieces of module aux data and hash templates the latest pass has met. */
  get definitions(): number {
    const { extras, templates } = this.latest;
    return extras.functions.length + extras.moduleAux.length + templates.size;
  }

  entries(): EntryCursor {
    const { checks } = this;
    if (!checks) return this.uncheckedEntries();
    const names = checks.repeatedKeys ? new KeyNames() : undefined;
    const cursor = new CheckingCursor(this.uncheckedEntries(), this.warn, names);
    return { next: () => cursor.next() ?? this.endChecks(names), nextBatch: () => cursor.nextBatch() };
  }

  entryAt(db: number, locator: number): Entry {
    this.seeking ??= this.latest.fork(this.input.revisitingReader());
    return this.seeking.entryAt(db, locator);
  }

  /** For a job that finds a repeated key by itself. */
  leaveRepeatedKeys(): void {
    if (this.checks) this.checks.repeatedKeys = false;
  }

  /** After a whole pass has checked the values, on this thread or another. */
  endChecks(names?: KeyNames): undefined {
    refuseRepeatedKeys(() => this.uncheckedEntries(), names?.finder.finish(), this.input.name);
    this.checks?.libraries?.(this.extras, this.input.name);
    this.checks = undefined;
  }

  private uncheckedEntries(): EntryCursor {
    const { onUpdate } = this;
    const update: SnapshotHooks['update'] = onUpdate && ((_, args) => onUpdate(args));
    const reader = this.input.reader();
    const snapshot = RdbReader.open(reader, this.input.name, { ...this.hooks, warn: this.warn, update });
    this.latest = snapshot;
    this.seeking = undefined;
    return { next: () => snapshot.next() ?? this.checkRest(reader), nextBatch: (depth) => snapshot.nextBatch(depth) };
  }

  /** A server never looks past the end. But without a checksum to vouch for it, that end may be a damaged byte. */
  private checkRest(reader: ByteReader): undefined {
    const { offset, remaining } = reader;
    this.end = offset;
    if (remaining === 0 || this.onUpdate) return;
    const isMark = REPLICATION_MARK.test(this.input.peek(offset, 41).toString('latin1'));
    const isPadding = isAllZeros(reader);
    reader.skip(reader.remaining);
    if (isMark || isPadding || this.facts.checksum === 'valid') {
      this.warn(`${remaining} bytes after the end of the snapshot are ignored, as a server ignores them`);
      return;
    }
    throw new DamageError(`${remaining} bytes follow what looks like the end of the snapshot`, {
      file: this.input.name,
      offset,
    });
  }
}
