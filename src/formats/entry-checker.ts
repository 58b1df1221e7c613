import { DamageError, ReadOnceError, type Warn } from '../base/errors.js';
import { DuplicateFinder } from '../hashing/duplicate-finder.js';
import { Fingerprint } from '../hashing/hash.js';
import { type EntryCursor, forEachEntry } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import { DEPTH, type KeyBatch } from '../model/key-batch.js';
import type { Value } from '../model/value.js';
import { RepeatConfirmer, ValueChecker } from './value-checker.js';

/** Whether reading past a value can miss a fault in it. Only a string that is not compressed has no inside. */
export function hasInside({ encoded }: Value): boolean {
  const storedAs = encoded?.storedAs;
  return storedAs !== 'raw' && storedAs !== 'int';
}

/** The fingerprints of a snapshot's keys, in 8 bytes each, by which a repeated key is found. */
export class KeyNames {
  readonly finder = new DuplicateFinder();
  private readonly name = new Fingerprint();

  add({ db, key }: Entry): void {
    this.finder.add(this.name.ofKey(db, key));
  }

  addBatch({ db, keys, count }: KeyBatch): void {
    const fingerprints = this.name.ofEachKey(db, keys);
    for (let i = 0; i < count; i++) this.finder.add(this.name.resume(fingerprints, i));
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
  private readonly again = (): Value => this.held as Value;

  /** `names` collects the keys, unless the consumer finds repeats by itself. */
  constructor(
    private readonly source: EntryCursor,
    warn: Warn,
    private readonly names?: KeyNames,
  ) {
    this.values = new ValueChecker(warn);
  }

  next(): Entry | undefined {
    const entry = this.source.next();
    if (!entry) return undefined;
    this.names?.add(entry);
    if (hasInside(entry.value)) {
      entry.value = this.held = entry.value.encoded?.retainUnopened() ?? entry.value;
      this.values.check(entry.value, this.again);
    }
    return entry;
  }

  nextBatch(): KeyBatch | undefined {
    const batch = this.source.nextBatch?.(DEPTH.all);
    if (batch) this.names?.addBatch(batch);
    return batch;
  }
}
