import type { ByteReader } from '../bytes/byte-reader.js';
import { DamageError, type Warn } from '../errors.js';
import { RdbReader } from '../formats/rdb/rdb-reader.js';
import type { SnapshotFacts } from '../formats/rdb/snapshot-facts.js';
import type { Dataset, EntryCursor } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';
import type { Input } from './input.js';

/** What ends a diskless replication transfer. */
const REPLICATION_MARK = /^[0-9a-f]{40}$/;

function isAllZeros(reader: ByteReader): boolean {
  while (reader.has(1)) if (reader.byte() !== 0) return false;
  return true;
}

/** The entries of a snapshot file, streamed anew on each pass. */
export class SnapshotDataset implements Dataset {
  private latest: RdbReader;
  private seeking: RdbReader | undefined;

  constructor(
    private readonly input: Input,
    private readonly warn: Warn,
  ) {
    this.latest = RdbReader.open(input.seekingReader(), input.name);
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

  entries(): EntryCursor {
    const reader = this.input.reader();
    const snapshot = RdbReader.open(reader, this.input.name, { warn: this.warn });
    this.latest = snapshot;
    this.seeking = undefined;
    return { next: () => snapshot.next() ?? this.checkRest(reader) };
  }

  entryAt(db: number, locator: number): Entry {
    this.seeking ??= this.latest.fork(this.input.seekingReader());
    return this.seeking.entryAt(db, locator);
  }

  /** A server never looks past the end. But without a checksum to vouch for it, that end may be a damaged byte. */
  private checkRest(reader: ByteReader): undefined {
    const { offset, remaining } = reader;
    if (remaining === 0) return;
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
