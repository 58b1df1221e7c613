import { DamageError, ToolError, type Warn } from '../base/errors.js';
import type { Slice } from '../base/slice.js';
import type { ByteReader } from '../cursors/byte-reader.js';
import { CheckingCursor, KeyFingerprints, refuseRepeatedKeys } from '../formats/entry-checker.js';
import { RdbReader } from '../formats/rdb/rdb-reader.js';
import type { SnapshotHooks } from '../formats/rdb/records.js';
import type { SnapshotFacts } from '../formats/rdb/snapshot-facts.js';
import type { Input } from '../io/input/input.js';
import { startsRecord } from '../io/input/recognise.js';
import type { Dataset, EntryCursor } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';
import type { Depth } from '../model/key-batch.js';
import type { LibraryCheck } from './check-libraries.js';

/** The EOF mark that ends a diskless replication transfer. */
const REPLICATION_MARK = /^[0-9a-f]{40}$/;

function isAllZeros(reader: ByteReader): boolean {
  while (reader.has(1)) if (reader.byte() !== 0) return false;
  return true;
}

/** A stream that was taken for a snapshot is a log. */
export class CommandsFollowError extends ToolError {}

/** Has a stream keep the key that the cursor is at, so that a large value can be read again. */
export function keepingKeys(cursor: Required<EntryCursor>, reader: ByteReader, { stream }: Input): EntryCursor {
  if (!stream) return cursor;
  stream.keptFrom = 0;
  return {
    next(): Entry | undefined {
      stream.keptFrom = reader.offset;
      const entry = cursor.next();
      if (entry) stream.keptFrom = entry.locator;
      return entry;
    },
    nextBatch(depth) {
      stream.keptFrom = Number.POSITIVE_INFINITY;
      return cursor.nextBatch(depth);
    },
  };
}

/** What a pass checks besides each value. A job turns off a check that it makes by itself. */
interface PassChecks {
  repeatedKeys: boolean;
  libraries?: LibraryCheck;
}

/** The entries of a snapshot file, streamed anew on each pass. */
export class SnapshotDataset implements Dataset {
  /** The offset after the checksum, once a pass has reached it. */
  end = 0;
  /** Options for the RDB reader of each later pass. */
  hooks: Pick<SnapshotHooks, 'stripeAt' | 'trustsChecksum' | 'sizeHint'> = {};
  /** While this is set, a pass also makes the checks of `verify`. It is cleared once a whole pass has made them. */
  checks: PassChecks | undefined = undefined;
  /** If set, batches are checked to this depth, whatever a pass asks for. */
  depth: Depth | undefined = undefined;
  readonly hasKeys: boolean;
  private latest: RdbReader;
  private seeking: RdbReader | undefined = undefined;

  /**
   * Pass `onUpdate` for the base of a log. Commands may then follow the snapshot, and any that Valkey put among its
   * keys go to the callback.
   */
  constructor(
    readonly input: Input,
    readonly warn: Warn,
    private readonly onUpdate?: (args: readonly Slice[]) => void,
  ) {
    this.latest = RdbReader.open(input.seekingReader(), input.name, { update: () => {} });
    // The aux fields stand before the first key.
    this.hasKeys = this.latest.next() !== undefined;
  }

  /** What the latest pass has read so far. */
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
    const names = checks.repeatedKeys ? new KeyFingerprints(this.input.budget) : undefined;
    const cursor = new CheckingCursor(this.uncheckedEntries(), this.warn, names);
    return { next: () => cursor.next() ?? this.endChecks(names), nextBatch: () => cursor.nextBatch() };
  }

  entryAt(db: number, locator: number): Entry {
    this.seeking ??= this.latest.fork(this.input.stream ? this.input.seekingReader() : this.input.revisitingReader());
    return this.seeking.entryAt(db, locator);
  }

  /** Turns off the check for duplicate keys, for a job that detects them by itself. */
  skipRepeatedKeyCheck(): void {
    if (this.checks) this.checks.repeatedKeys = false;
  }

  /** Checks for duplicate keys and invalid libraries, once a whole pass, on any thread, has checked the values. */
  endChecks(names?: KeyFingerprints): undefined {
    const entries = (): EntryCursor => this.uncheckedEntries();
    refuseRepeatedKeys(entries, names?.suspects(entries), this.input.name);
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
    const cursor: Required<EntryCursor> = {
      next: () => snapshot.next() ?? this.checkRest(reader),
      nextBatch: (depth) => snapshot.nextBatch(this.depth ?? depth),
    };
    return keepingKeys(cursor, reader, this.input);
  }

  /**
   * Checks the bytes after the EOF opcode. A server ignores them, but without a valid checksum the opcode itself may be
   * a damaged byte.
   */
  private checkRest(reader: ByteReader): undefined {
    const { offset } = reader;
    const { stream, name: file } = this.input;
    this.end = offset;
    if (stream) stream.keptFrom = Number.POSITIVE_INFINITY;
    if (!reader.has(1) || this.onUpdate) return;
    if (stream && startsRecord(reader.peekByte())) {
      throw new CommandsFollowError('commands follow the snapshot, so it is a log, which cannot be read as a stream', {
        file,
        hint: 'Save it as a file, and name that.',
      });
    }
    const isMark = REPLICATION_MARK.test(this.input.peekText(offset, 41));
    const isPadding = isAllZeros(reader);
    while (reader.has(1)) reader.skip(reader.limit - reader.position);
    const remaining = reader.offset - offset;
    if (isMark || isPadding || this.facts.checksum === 'valid') {
      this.warn(`${remaining} bytes after the end of the snapshot are ignored, as a server ignores them`);
      return;
    }
    throw new DamageError(`${remaining} bytes follow what looks like the end of the snapshot`, {
      file,
      offset,
    });
  }
}
