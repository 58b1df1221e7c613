// A signature of a snapshot whose values were mostly copied. It takes their bytes as they are stored, which is several
// times quicker than visiting their content.

import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { RdbOutput } from '../../encoding/rdb/rdb-output.js';
import { MAX_RETAINED_SIZE } from '../../encoding/rdb/rdb-value.js';
import { codeOf, versionHas } from '../../formats/rdb/dialects.js';
import { readDumpedValue } from '../../formats/rdb/dumped-value.js';
import { ValueWriter } from '../../formats/rdb/value-writer.js';
import { Fingerprint } from '../../hashing/hash.js';
import { drain } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import type { KeyBatch } from '../../model/key-batch.js';
import { attributeAt } from '../../model/key-batch.js';
import type { Target } from '../../model/target.js';
import type { EncodedValue, RdbType } from '../../model/value.js';
import { retained } from '../../model/value.js';
import { DEPTH, MAX_RANGES, NO_ATTRIBUTE } from '../../wasm/constants.js';
import type { OnePass } from './signature.js';
import { Signature } from './signature.js';

/** A key must get the same fingerprint whether it comes by itself or in a batch. */
export class StoredSignature extends Signature {
  private readonly name = new Fingerprint();
  private readonly stored = new Fingerprint();
  private readonly names = new Int32Array(2 * MAX_RANGES);
  private readonly values = new Int32Array(2 * MAX_RANGES);

  override addKeys(dataset: OnePass): void {
    drain(dataset.entries(), this, DEPTH.framing);
  }

  override add(entry: Entry): void {
    const encoded = (entry.value.encoded as EncodedValue).retainUnopened();
    entry.value = encoded;
    this.addStored(entry, encoded);
  }

  override addBatch(batch: KeyBatch): void {
    const { names, values, stored } = this;
    names.set(this.name.ofEachKey(batch.db, batch.keys));
    values.set(stored.reset().eachInKernel(batch.values));
    const { starts, ends } = batch.values;
    const areAllAsWritten = batch.everyRdbType((rdbType) => this.isAsWritten(rdbType));
    for (let i = 0; i < batch.count; i++) {
      const rdbType = batch.rdbType(i);
      if (ends[i] - starts[i] > MAX_RETAINED_SIZE || !(areAllAsWritten || this.isAsWritten(rdbType)))
        this.add(batch.entry(i));
      else {
        stored
          .resume(values, i)
          .word(names[2 * i])
          .word(names[2 * i + 1]);
        this.addWith(rdbType, attributeAt(batch.expiries, i), batch.idleTimes[i], batch.frequencies[i]);
      }
    }
  }

  /** Whether the output has values of this RDB type as they come here. */
  protected isAsWritten(_rdbType: RdbType): boolean {
    return true;
  }

  /** `written` is the entry's value as the output has it. Only a large one is signed by its content. */
  protected addStored(entry: Entry, written: EncodedValue | undefined): void {
    if (!written || written.size > MAX_RETAINED_SIZE) {
      this.addKey(entry, this.hasher.hash(entry));
      return;
    }
    const { high, low } = this.name.ofKey(entry.db, entry.key);
    this.stored.reset().inKernel(written.bytes()).word(high).word(low);
    if (entry.metadata) this.stored.bytes(Slice.of(entry.metadata));
    this.addWith(written.rdbType, entry.expireAt, entry.idle ?? NO_ATTRIBUTE, entry.frequency ?? NO_ATTRIBUTE);
  }

  private addWith({ code }: RdbType, expireAt: Int64 | undefined, idle: number, frequency: number): void {
    const { stored } = this;
    stored.word(code).word(idle).word(frequency);
    this.addFingerprint(expireAt === undefined ? stored : stored.number(expireAt));
  }
}

/**
 * What the snapshot of a dataset must sign as. A value that is not copied is encoded here, and counts by those bytes only
 * if they decode to its content. They then take its place, for the writer to copy.
 */
export class ExpectedStoredSignature extends StoredSignature {
  /** What does not fit its buffer is let go. */
  private readonly out = new ByteWriter(() => {});
  private readonly writer: ValueWriter;

  constructor(target: Target) {
    super(target);
    this.writer = new ValueWriter(new RdbOutput(this.out), { target, keepEncodings: true });
  }

  override add(entry: Entry): void {
    const { encoded } = entry.value;
    if (encoded?.rdbType.selfContained && this.isAsWritten(encoded.rdbType)) super.add(entry);
    else {
      entry.value = retained(entry.value);
      const written = this.encoded(entry);
      this.addStored(entry, written);
      entry.value = written ?? entry.value;
    }
  }

  protected override isAsWritten(rdbType: RdbType): boolean {
    const { rdbVersion } = this.target;
    return versionHas(rdbVersion, rdbType) && codeOf(rdbType, rdbVersion) === rdbType.code;
  }

  /** Undefined for a large value, and for one that comes back changed, whose signature then cannot match. */
  private encoded(entry: Entry): EncodedValue | undefined {
    const { out, hasher } = this;
    out.length = 0;
    const before = out.written;
    this.writer.write(entry.value);
    // The first byte is the type's.
    if (out.written - before - 1 > MAX_RETAINED_SIZE) return undefined;
    const { value } = readDumpedValue({ version: this.target.rdbVersion, body: out.contents(new Slice()) });
    const { high, low } = hasher.hash(entry);
    const again = hasher.hash({ ...entry, value });
    return again.high === high && again.low === low ? value : undefined;
  }
}
