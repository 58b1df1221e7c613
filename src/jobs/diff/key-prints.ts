import { withRoomFor } from '../../bytes/columns.js';
import type { Print } from '../../bytes/hash.js';
import { PartitionedRows, type RowTable, runsOf } from '../../bytes/partitioned-rows.js';
import { UnsupportedError } from '../../errors.js';

// A row is: the name's fingerprint | the content's | 32 bits of the locator | 16 more, and the database's index
const WORDS = 6;
const MAX_DATABASES = 2 ** 16;

/** Plain data, so that a thread can hand it over. */
export interface PrintTable {
  rows: RowTable;
  databases: number[];
}

/** One key of a table. */
export interface KeyPrint {
  name: Print;
  content: Print;
  db: number;
  locator: number;
}

/** Collects the fingerprints of one side's keys, in 24 bytes each, partitioned by name. */
export class PrintCollector {
  private readonly rows = new PartitionedRows(WORDS);
  readonly table: PrintTable = { rows: this.rows.table, databases: [] };
  private db = -1;
  private dbIndex = 0;

  add(name: Print, content: Print, db: number, locator: number): void {
    if (db !== this.db) this.enter(db);
    const at = this.rows.claim(name.high);
    const { words } = this.rows;
    words[at] = name.high;
    words[at + 1] = name.low;
    words[at + 2] = content.high;
    words[at + 3] = content.low;
    words[at + 4] = locator;
    words[at + 5] = (Math.floor(locator / 2 ** 32) << 16) | this.dbIndex;
  }

  private enter(db: number): void {
    const { databases } = this.table;
    if (!databases.includes(db) && databases.push(db) > MAX_DATABASES) {
      throw new UnsupportedError(`a source with over ${MAX_DATABASES} databases cannot be compared`);
    }
    this.db = db;
    this.dbIndex = databases.indexOf(db);
  }
}

/** The index of so many keys fits the processor's cache. */
const KEYS_IN_GROUP = 2048;
const MAX_GROUP_BITS = 12;

/** Cuts one partition after another into groups, by further bits of the names. */
export class PrintGroups {
  private words = new Int32Array(0);
  private readonly ends = new Int32Array(2 ** MAX_GROUP_BITS);
  private readonly print: KeyPrint = { name: { high: 0, low: 0 }, content: { high: 0, low: 0 }, db: 0, locator: 0 };

  constructor(private readonly table: PrintTable) {}

  /** How many groups the partition calls for: a power of two. */
  countFor(partition: number): number {
    const keys = runsOf(this.table.rows, partition).reduce((sum, run) => sum + run.length / WORDS, 0);
    return 2 ** Math.min(32 - Math.clz32(keys / KEYS_IN_GROUP), MAX_GROUP_BITS);
  }

  cut(partition: number, count: number): void {
    const runs = runsOf(this.table.rows, partition);
    const ends = this.ends.fill(0, 0, count);
    for (const run of runs) for (let at = 0; at < run.length; at += WORDS) ends[run[at] & (count - 1)] += WORDS;
    let total = 0;
    for (let group = 0; group < count; group++) [ends[group], total] = [total, total + ends[group]];
    this.words = withRoomFor(this.words, total - 1);
    for (const run of runs) this.deal(run, count - 1);
  }

  /** The print is on loan. */
  visit(group: number, action: (print: KeyPrint) => void): void {
    const { words, ends, print } = this;
    for (let at = group === 0 ? 0 : ends[group - 1]; at < ends[group]; at += WORDS) {
      print.name.high = words[at];
      print.name.low = words[at + 1];
      print.content.high = words[at + 2];
      print.content.low = words[at + 3];
      print.locator = (words[at + 5] >>> 16) * 2 ** 32 + (words[at + 4] >>> 0);
      print.db = this.table.databases[words[at + 5] & (MAX_DATABASES - 1)];
      action(print);
    }
  }

  private deal(run: Int32Array, mask: number): void {
    const { words, ends } = this;
    for (let from = 0; from < run.length; from += WORDS) {
      const to = ends[run[from] & mask];
      ends[run[from] & mask] = to + WORDS;
      for (let word = 0; word < WORDS; word++) words[to + word] = run[from + word];
    }
  }
}
