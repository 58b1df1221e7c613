import { Slice } from '../../base/slice.js';
import { MAX_RETAINED_SIZE } from '../../encoding/rdb/rdb-value.js';
import { EntryHasher } from '../../formats/entry-hasher.js';
import { Fingerprint, type FingerprintValue, roundOf } from '../../hashing/hash.js';
import { type BatchReceiver, type Dataset, drain, forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { attributeAt, type KeyBatch } from '../../model/key-batch.js';
import type { EncodedValue, RdbType } from '../../model/value.js';
import type { Rules } from '../../types/common/rules.js';
import { MAX_RANGES } from '../../wasm/ranges.js';
import { FingerprintCollector, type FingerprintTable } from './key-fingerprints.js';

export interface FingerprintRules extends Rules {
  /** Whether both sides store values alike, so that the stored bytes can be hashed in place of the content. */
  sharesEncodings: boolean;
  /** Only the keys of one round of so many are taken, where all would not fit in memory. */
  round: number;
  rounds: number;
}

/** A key must get the same fingerprints whether it comes by itself or in a batch. */
class KeyFingerprinter implements BatchReceiver {
  readonly collector = new FingerprintCollector();
  private readonly hasher: EntryHasher;
  private readonly name = new Fingerprint();
  private readonly stored = new Fingerprint();
  /** The fingerprints of a batch. */
  private readonly names = new Int32Array(2 * MAX_RANGES);
  private readonly values = new Int32Array(2 * MAX_RANGES);
  private readonly sharesEncodings: boolean;
  private readonly ignoresExpiry: boolean;

  constructor(private readonly rules: FingerprintRules) {
    this.hasher = new EntryHasher(rules.scope);
    this.sharesEncodings = rules.sharesEncodings;
    this.ignoresExpiry = rules.expiryTolerance === Infinity;
  }

  add(entry: Entry): void {
    const { encoded } = entry.value;
    if (this.ignoresExpiry) entry.expireAt = undefined;
    const name = this.name.ofKey(entry.db, entry.key);
    if (!this.isInRound(name)) return;
    const isStored = this.sharesEncodings && encoded?.rdbType.isStable;
    const content = isStored ? this.fingerprintStored(entry, encoded) : this.hasher.hash(entry);
    this.collector.add(name, content, entry.db, entry.locator);
  }

  addBatch(batch: KeyBatch): void {
    const { names, values } = this;
    names.set(this.name.ofEachKey(batch.db, batch.keys));
    values.set(this.stored.reset().eachInKernel(batch.values));
    const { starts, ends } = batch.values;
    for (let i = 0; i < batch.count; i++) {
      if (!this.isInRound(this.name.resume(names, i))) continue;
      const rdbType = batch.rdbType(i);
      if (!rdbType.isStable || ends[i] - starts[i] > MAX_RETAINED_SIZE) {
        this.add(batch.entry(i));
        continue;
      }
      this.stored.resume(values, i);
      const content = this.endStored(rdbType, this.ignoresExpiry ? undefined : attributeAt(batch.expiries, i));
      this.collector.add(this.name.resume(names, i), content, batch.db, batch.locator(i));
    }
  }

  private isInRound(name: FingerprintValue): boolean {
    const { round, rounds } = this.rules;
    return rounds === 1 || roundOf(name, rounds) === round;
  }

  private fingerprintStored(entry: Entry, encoded: EncodedValue): FingerprintValue {
    const held = encoded.retainUnopened();
    entry.value = held;
    if (held.size > MAX_RETAINED_SIZE) return this.hasher.hash(entry);
    this.stored.reset().inKernel(held.bytes());
    if (entry.metadata) this.stored.inKernel(Slice.of(entry.metadata));
    return this.endStored(held.rdbType, entry.expireAt);
  }

  private endStored(rdbType: RdbType, expireAt: Entry['expireAt']): FingerprintValue {
    this.stored.word(rdbType.code);
    return expireAt === undefined ? this.stored : this.stored.number(expireAt);
  }
}

export function fingerprintKeys(dataset: Dataset, rules: FingerprintRules): FingerprintTable {
  const fingerprinter = new KeyFingerprinter(rules);
  if (rules.sharesEncodings) drain(dataset.entries(), fingerprinter);
  else forEachEntry(dataset, (entry) => fingerprinter.add(entry));
  return fingerprinter.collector.table;
}
