import type { Entry } from './entry.js';

const MAX_EXAMPLES = 5;

/** One kind of thing that an output does not keep. */
export interface Loss {
  what: string;
  /** False for bookkeeping, which no reader of the data misses. */
  isData: boolean;
  /** How many keys, or other items, it concerns. */
  count: number;
  examples: { db: number; key: Buffer }[];
}

export class LossLedger {
  private readonly byWhat = new Map<string, Loss>();

  get all(): Loss[] {
    return [...this.byWhat.values()];
  }

  lose(what: string, entry?: Entry): void {
    this.record(what, true, entry);
  }

  note(what: string, entry?: Entry): void {
    this.record(what, false, entry);
  }

  private record(what: string, isData: boolean, entry: Entry | undefined): void {
    const loss = this.byWhat.get(what) ?? { what, isData, count: 0, examples: [] };
    this.byWhat.set(what, loss);
    loss.count++;
    if (entry && loss.examples.length < MAX_EXAMPLES) loss.examples.push({ db: entry.db, key: entry.key.toBuffer() });
  }
}
