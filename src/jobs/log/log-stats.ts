import { writeInt32LE } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { Source } from '../../io/input/source.js';
import { DEFAULT_SEPARATOR, SegmentScanner } from '../common/prefixes/segments.js';
import { DEFAULT_TOP } from '../common/top-list.js';
import { FrequentNames } from './frequent-names.js';
import { type LogFilters, LogScan } from './log-scan.js';
import { isWrite, type LoggedCommand, targetDatabase, writtenKeysOf } from './logged-command.js';
import { logsOf } from './shard-logs.js';
import { type Period, Timeline } from './timeline.js';

export interface LogStatsOptions extends LogFilters {
  /** How many commands, keys and prefixes to list; 10 by default. */
  top?: number;
  /** What ends a segment of a key; `:` by default. */
  separator?: string;
  /** How many segments make a prefix; 1 by default. */
  depth?: number;
}

/** Statistics of the commands that pass the filters, not counting those of a resync. Times are Unix milliseconds. */
export interface LogStats {
  source: string;
  commands: number;
  /** The commands other than SELECT, MULTI and their like. */
  writes: number;
  firstTime: number | undefined;
  lastTime: number | undefined;
  topCommands: { command: string; count: number }[];
  topKeys: { db: number; key: Buffer; writes: number }[];
  /** A key without a separator has the empty prefix. */
  topPrefixes: { prefix: Buffer; writes: number }[];
  /** With very many distinct names, a count in those lists can be too low by up to this much. */
  maxError: number;
  /** The number of writes in each period, counting only those that have a timestamp. */
  timeline: Period[];
}

const DB_SIZE = 4;
const MAX_COMMAND_NAMES = 2 ** 12;

class StatsTally {
  private commands = 0;
  private writes = 0;
  private firstTime: number | undefined;
  private lastTime: number | undefined;
  private readonly names = new FrequentNames(MAX_COMMAND_NAMES);
  private readonly keys = new FrequentNames();
  private readonly prefixes = new FrequentNames();
  private readonly timeline = new Timeline();
  private readonly scratch = new Slice();

  constructor(
    private readonly segments: SegmentScanner,
    private readonly depth: number,
  ) {}

  add(command: LoggedCommand, time: number | undefined): void {
    this.commands++;
    if (time !== undefined) {
      this.firstTime = Math.min(this.firstTime ?? time, time);
      this.lastTime = Math.max(this.lastTime ?? time, time);
    }
    this.names.add(this.scratch.assignUpperCase(command.args[0]));
    if (!isWrite(command)) return;
    this.writes++;
    if (time !== undefined) this.timeline.add(time);
    const db = targetDatabase(command);
    for (const at of writtenKeysOf(command)) this.addKey(db, command.args[at]);
  }

  stats(source: string, top: number): LogStats {
    const { commands, writes, firstTime, lastTime, names, keys, prefixes } = this;
    return {
      source,
      commands,
      writes,
      firstTime,
      lastTime,
      topCommands: names.top(top).map(({ name, count }) => ({ command: name.toString(), count })),
      topKeys: keys
        .top(top)
        .map(({ name, count }) => ({ db: name.readInt32LE(0), key: name.subarray(DB_SIZE), writes: count })),
      topPrefixes: prefixes.top(top).map(({ name, count }) => ({ prefix: name, writes: count })),
      maxError: Math.max(names.maxError, keys.maxError, prefixes.maxError),
      timeline: this.timeline.periods(),
    };
  }

  private addKey(db: number, key: Slice): void {
    const { scratch } = this;
    const bytes = scratch.reserve(DB_SIZE + key.length);
    writeInt32LE(bytes, 0, db);
    key.copyTo(bytes, DB_SIZE);
    this.keys.add(scratch);
    this.prefixes.add(scratch.point(key.bytes, key.start, this.prefixEnd(key)));
  }

  private prefixEnd(key: Slice): number {
    const { segments } = this;
    let end = key.start;
    for (let level = 0; level < this.depth; level++) {
      segments.scan(key, end);
      if (segments.isLast) break;
      end = segments.end;
    }
    return end;
  }
}

export function tallyLog(source: Source, options: LogStatsOptions): LogStats {
  const { top = DEFAULT_TOP, separator = DEFAULT_SEPARATOR, depth = 1 } = options;
  const tally = new StatsTally(new SegmentScanner(separator), depth);
  for (const [log, filters] of logsOf(source, options)) {
    const scan: LogScan = new LogScan(log, filters, (command) => {
      if (!scan.log.inResync) tally.add(command, scan.log.time);
      return true;
    });
    for (const _ of scan.baseKeys());
    scan.resume();
  }
  return tally.stats(source.name, top);
}
