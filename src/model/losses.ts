import { printable } from '../base/printable.js';
import type { Slice } from '../base/slice.js';
import type { Entry } from './entry.js';

const MAX_EXAMPLES = 5;
const SHOWN_KEY_BYTES = 60;

export interface KeyName {
  db: number;
  key: Buffer;
}

/** How many keys, or other items, something concerns, and the first few of them. */
export interface KeyCount {
  count: number;
  examples: KeyName[];
}

/** One kind of thing that an output does not keep. */
export interface Loss extends KeyCount {
  what: string;
  /** False for bookkeeping, which no reader of the data misses. */
  isData: boolean;
}

export function countKey(tally: KeyCount, name?: { db: number; key: Buffer | Slice }): void {
  tally.count++;
  if (!name || tally.examples.length >= MAX_EXAMPLES) return;
  const { db, key } = name;
  tally.examples.push({ db, key: Buffer.isBuffer(key) ? key : key.toBuffer() });
}

export function describeKeys({ count, examples }: KeyCount): string {
  const keys = examples.map(({ key }) => printable(key, SHOWN_KEY_BYTES)).join(', ');
  return `${count}${keys && ` (${keys}${count > examples.length ? ', ...' : ''})`}`;
}

export class LossLedger {
  private readonly byWhat = new Map<string, Loss>();

  get all(): Loss[] {
    return [...this.byWhat.values()];
  }

  lose(what: string, entry?: Entry | KeyName): void {
    this.record(what, true, entry);
  }

  note(what: string, entry?: Entry): void {
    this.record(what, false, entry);
  }

  private record(what: string, isData: boolean, entry: Entry | KeyName | undefined): void {
    const loss = this.byWhat.get(what) ?? { what, isData, count: 0, examples: [] };
    this.byWhat.set(what, loss);
    countKey(loss, entry);
  }
}
