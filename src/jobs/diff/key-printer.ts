import { Fingerprint, type Print } from '../../bytes/hash.js';
import { MAX_RANGES } from '../../bytes/ranges.js';
import { Slice } from '../../bytes/slice.js';
import { MAX_HELD_SIZE } from '../../formats/rdb/rdb-value.js';
import { type Dataset, drain, forEachEntry, type RunReceiver } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { attributeAt, type KeyRun } from '../../model/key-run.js';
import type { EncodedValue, Layout } from '../../model/value.js';
import { ContentHasher } from '../content-hash.js';
import { PrintCollector, type PrintTable } from './key-prints.js';
import type { Rules } from './rules.js';

export interface PrintRules extends Rules {
  /** Whether both sides store values alike, so that the stored bytes can be hashed in place of the content. */
  sharesEncodings: boolean;
}

/** Whether such a value's bytes stay the same from save to save unless it changes. */
function isStable({ encoding }: Layout): boolean {
  if (encoding === 'string' || encoding === 'listpack' || encoding === 'quicklist') return true;
  return encoding === 'intset' || encoding === 'stream' || encoding === 'ziplist';
}

/** A key must get the same fingerprints whether it comes by itself or in a run. */
class KeyPrinter implements RunReceiver {
  readonly collector = new PrintCollector();
  private readonly hasher: ContentHasher;
  private readonly name = new Fingerprint();
  private readonly stored = new Fingerprint();
  /** The fingerprints of a run. */
  private readonly names = new Int32Array(2 * MAX_RANGES);
  private readonly values = new Int32Array(2 * MAX_RANGES);
  private readonly sharesEncodings: boolean;
  private readonly ignoresExpiry: boolean;

  constructor(rules: PrintRules) {
    this.hasher = new ContentHasher(rules.scope);
    this.sharesEncodings = rules.sharesEncodings;
    this.ignoresExpiry = rules.expiryTolerance === Infinity;
  }

  add(entry: Entry): void {
    const { encoded } = entry.value;
    if (this.ignoresExpiry) entry.expireAt = undefined;
    const name = this.name.ofKey(entry.db, entry.key);
    const isStored = this.sharesEncodings && encoded && isStable(encoded.layout);
    const content = isStored ? this.printStored(entry, encoded) : this.hasher.hash(entry);
    this.collector.add(name, content, entry.db, entry.locator);
  }

  addRun(run: KeyRun): void {
    const { names, values } = this;
    names.set(this.name.ofEachKey(run.db, run.keys));
    values.set(this.stored.reset().eachInKernel(run.values));
    const { starts, ends } = run.values;
    for (let i = 0; i < run.count; i++) {
      const layout = run.layout(i);
      if (!isStable(layout) || ends[i] - starts[i] > MAX_HELD_SIZE) {
        this.add(run.entry(i));
        continue;
      }
      this.stored.resume(values, i);
      const content = this.endStored(layout, this.ignoresExpiry ? undefined : attributeAt(run.expiries, i));
      this.collector.add(this.name.resume(names, i), content, run.db, run.locator(i));
    }
  }

  private printStored(entry: Entry, encoded: EncodedValue): Print {
    const held = encoded.holdUnopened();
    entry.value = held;
    if (held.size > MAX_HELD_SIZE) return this.hasher.hash(entry);
    this.stored.reset().inKernel(held.bytes());
    if (entry.metadata) this.stored.inKernel(Slice.of(entry.metadata));
    return this.endStored(held.layout, entry.expireAt);
  }

  private endStored(layout: Layout, expireAt: Entry['expireAt']): Print {
    this.stored.word(layout.id);
    return expireAt === undefined ? this.stored : this.stored.number(expireAt);
  }
}

export function printKeys(dataset: Dataset, rules: PrintRules): PrintTable {
  const printer = new KeyPrinter(rules);
  if (rules.sharesEncodings) drain(dataset.entries(), printer);
  else forEachEntry(dataset, (entry) => printer.add(entry));
  return printer.collector.table;
}
