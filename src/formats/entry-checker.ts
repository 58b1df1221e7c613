import { DamageError, ReadOnceError, type Warn } from '../base/errors.js';
import { DuplicateFinder } from '../hashing/duplicate-finder.js';
import type { FingerprintValue } from '../hashing/hash.js';
import { Fingerprint, roundOf } from '../hashing/hash.js';
import type { BatchReceiver } from '../model/dataset.js';
import { drain, type EntryCursor, forEachEntry } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import { DEPTH, type KeyBatch } from '../model/key-batch.js';
import type { Value } from '../model/value.js';
import { releaseGarbage } from '../runtime/settle-heap.js';
import { MAX_RANGES } from '../wasm/constants.js';
import { RepeatConfirmer, ValueChecker } from './value-checker.js';

/** Whether reading past a value can miss a fault in it. Only a string that is not compressed has no inside. */
export function hasInside({ encoded }: Value): boolean {
  const storedAs = encoded?.storedAs;
  return storedAs !== 'raw' && storedAs !== 'int';
}

const FINGERPRINT_SIZE = 8;

/** The fingerprints of a snapshot's keys, by which a repeated key is found. */
export class KeyFingerprints implements BatchReceiver {
  finder = new DuplicateFinder();
  private count = 0;
  private readonly name = new Fingerprint();
  private readonly maxCount: number;
  /** It takes only the keys of one round of so many. With no round, it only counts them. */
  private round: number | undefined = 0;
  private rounds = 1;

  /** `budget` is in bytes. Half of it is left to whatever else the job holds. */
  constructor(budget = Infinity) {
    this.maxCount = Math.max(budget / 2 / FINGERPRINT_SIZE, MAX_RANGES);
  }

  add({ db, key }: Entry): void {
    this.take(this.name.ofKey(db, key));
    this.counted(1);
  }

  addBatch({ db, keys, count }: KeyBatch): void {
    const fingerprints = this.name.ofEachKey(db, keys);
    if (this.rounds === 1 && this.round === 0) this.finder.addAll(fingerprints, count);
    else for (let i = 0; i < count; i++) this.take(this.name.resume(fingerprints, i));
    this.counted(count);
  }

  /** The repeats among the fingerprints. If those were too many to hold, it passes over `entries` for a share at a time. */
  suspects(entries: () => EntryCursor): Set<bigint> | undefined {
    if (this.round !== undefined) return this.finder.finish();
    const suspects = new Set<bigint>();
    this.rounds = Math.ceil(this.count / this.maxCount);
    for (this.round = 0; this.round < this.rounds; this.round++) {
      releaseGarbage();
      drain(entries(), this, DEPTH.framing);
      for (const suspect of this.finder.finish() ?? []) suspects.add(suspect);
    }
    return suspects.size > 0 ? suspects : undefined;
  }

  private take(name: FingerprintValue): void {
    if (this.round === (this.rounds === 1 ? 0 : roundOf(name, this.rounds))) this.finder.add(name);
  }

  private counted(keys: number): void {
    this.count += keys;
    if (this.count <= this.maxCount || this.rounds > 1 || this.round === undefined) return;
    this.round = undefined;
    this.finder = new DuplicateFinder();
  }
}

/** Takes another pass to compare the keys behind `suspects`, the repeats among the fingerprints, if there are any. */
export function refuseRepeatedKeys(
  entries: () => EntryCursor,
  suspects: ReadonlySet<bigint> | undefined,
  file: string,
): void {
  try {
    if (suspects) findRepeatedKey(entries, suspects, file);
  } catch (error) {
    if (!(error instanceof ReadOnceError)) throw error;
    throw new DamageError(
      'two keys have the same fingerprint, so a key occurs twice, which stops a server from starting',
      {
        file,
        hint: 'To confirm that and name the key, save the source as a file and verify it.',
      },
    );
  }
}

function findRepeatedKey(entries: () => EntryCursor, suspects: ReadonlySet<bigint>, file: string): void {
  const confirmer = new RepeatConfirmer(suspects);
  const name = new Fingerprint();
  forEachEntry({ entries }, ({ db, key, locator }) => {
    if (!confirmer.isRepeat(key, db, name.ofKey(db, key))) return;
    throw new DamageError('the key occurs twice, which stops a server from starting', {
      file,
      offset: locator,
      db,
      key: key.toBuffer(),
    });
  });
}

/** A pass over a snapshot that hands out only values that `verify` would pass. */
export class CheckingCursor implements EntryCursor {
  private readonly values: ValueChecker;
  private held: Value | undefined = undefined;
  private readonly again = (): Value => this.held?.encoded?.retainUnopened() ?? (this.held as Value);

  /** `names` collects the keys, unless the consumer finds repeats by itself. */
  constructor(
    private readonly source: EntryCursor,
    warn: Warn,
    private readonly names?: KeyFingerprints,
  ) {
    this.values = new ValueChecker(warn);
  }

  next(): Entry | undefined {
    const entry = this.source.next();
    if (!entry) return undefined;
    this.names?.add(entry);
    if (hasInside(entry.value)) {
      this.held = entry.value;
      this.values.check(entry.value, this.again);
      entry.value = this.again();
    }
    return entry;
  }

  nextBatch(): KeyBatch | undefined {
    const batch = this.source.nextBatch?.(DEPTH.all);
    if (batch) this.names?.addBatch(batch);
    return batch;
  }
}
