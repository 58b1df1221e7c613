import { UsageError, type Warn } from '../../base/errors.js';
import { parseTime, type Time } from '../../base/time.js';
import { createEngine } from '../../commands/create-engine.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import type { Args } from '../../engine/command.js';
import type { Input } from '../../io/input/input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { isLog, type Source, warnerFor } from '../../io/input/source.js';
import { forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { findLoggedCommand } from '../../pipeline/logs/log-commands.js';
import { type CommandKind, type LogHandler, LogReader } from '../../pipeline/logs/log-reader.js';
import { CommandGate, type LogBase, noTimestamps, type ReplayRange } from '../../pipeline/logs/replay-range.js';
import type { ReadOptions } from '../../pipeline/open-data.js';
import { globAdvice } from '../../pipeline/selection.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import type { RemoteOptions } from '../../remote/options.js';
import { KeyFilter } from './key-filter.js';
import { databaseNumber, type LoggedCommand } from './logged-command.js';

/** A command must pass every filter that is given, and any one item of a filter's list. */
export interface LogFilters
  extends ReplayRange,
    RemoteOptions,
    Pick<ReadOptions, 'allowTruncated' | 'config' | 'onWarning' | 'onProgress'> {
  /** Redis globs: only what touched such a key, flushes and SWAPDB included. */
  key?: readonly (string | Buffer)[];
  /** The same as `key`, by the name that other jobs give it. */
  match?: readonly (string | Buffer)[];
  /** Only clients' commands of these names. */
  command?: readonly string[];
  /** Only what touched these databases. */
  db?: readonly number[];
  /** Only commands from this time on. */
  since?: Time;
  /** Only these commands, given as inclusive ranges. */
  numbers?: readonly (readonly [first: number, last: number])[];
}

/** The filters with the globs of `match` among those of `key`, which is where the jobs look. */
export function withMatchAsKey<T extends LogFilters>(filters: T): T {
  return filters.match ? { ...filters, key: [...(filters.key ?? []), ...filters.match], match: undefined } : filters;
}

export const NO_MATCH = 'the filter matches no command';

/** Returns false to pause the scan. */
type CommandCallback = (command: LoggedCommand) => boolean;

/** Goes through a log without running it: first `baseKeys`, and then `resume` until it is done. */
export class LogScan implements LogHandler {
  readonly log: LogReader;
  base: LogBase | undefined;
  private readonly commands = createEngine().commands;
  private readonly current: LoggedCommand = { args: [], known: undefined, isFraming: false, db: 0 };
  private readonly gate: CommandGate;
  private readonly keys: KeyFilter | undefined;
  private readonly names: string[] | undefined;
  private readonly since: number | undefined;
  private readonly warn: Warn;
  /** Where the commands begin in each part whose snapshot has been read. */
  private readonly snapshotEnds = new Map<Input, number>();
  private dbAtMulti = 0;
  private hasMatch = false;

  constructor(
    private readonly source: Source,
    private readonly filters: LogFilters,
    private readonly take: CommandCallback,
  ) {
    if (!isLog(source)) {
      const hint =
        'Only an AOF records commands. Name an AOF file or directory, or list these keys with `redis-tool keys`.';
      throw new UsageError('this is not a log', { file: source.name, hint });
    }
    const { key, db, command, since, allowTruncated } = filters;
    this.warn = warnerFor(source, filters.onWarning);
    for (const warning of source.warnings ?? []) this.warn(warning);
    this.log = new LogReader(source, { allowTruncated, ignoresNesting: true, warn: this.warn });
    this.gate = new CommandGate(source, filters, this.log);
    this.keys = key || db ? new KeyFilter(key, db) : undefined;
    this.names = command?.map((name) => name.toLowerCase());
    this.since = since === undefined ? undefined : parseTime(since);
  }

  /**
   * Reads the log's RDB base, if it has one, and yields the keys that the `key` filter selects. Entries are borrowed.
   */
  *baseKeys(): Iterable<Entry> {
    const [input] = this.source.parts;
    if (input && beginsWithSnapshot(input)) {
      const dataset = this.openSnapshot(input);
      const base = { facts: dataset.facts, hasKeys: false, extras: dataset.extras };
      const cursor = dataset.entries();
      this.base = base;
      for (let entry = cursor.next(); entry; entry = cursor.next()) {
        base.hasKeys = true;
        if (!this.filters.key || !this.keys?.matchesKey(entry.db, entry.key)) continue;
        this.hasMatch = true;
        yield entry;
      }
      this.snapshotEnds.set(input, dataset.end);
    }
    if (this.since !== undefined || this.filters.until !== undefined) this.requireTimestamps();
  }

  /** Returns true once the scan is done. */
  resume(): boolean {
    if (!this.log.walk(this) && this.gate.wantsMore) return false;
    this.gate.finish(this.base, this.warn);
    if (!this.hasMatch && this.gate.commands > 0) this.warn(NO_MATCH + globAdvice(this.filters.key));
    return true;
  }

  part(): void {
    this.current.db = 0;
  }

  snapshot(reader: ByteReader, input: Input): void {
    if (!this.snapshotEnds.has(input)) {
      const dataset = this.openSnapshot(input);
      forEachEntry(dataset, () => {});
      this.snapshotEnds.set(input, dataset.end);
    }
    reader.seek(this.snapshotEnds.get(input) as number);
  }

  command(args: Args, kind: CommandKind): boolean {
    const { gate, current } = this;
    if (!gate.admits()) return false;
    current.args = args;
    current.isFraming = kind !== 'plain' && kind !== 'queued';
    current.known = current.isFraming ? undefined : findLoggedCommand(this.commands, args);
    if (kind === 'multi') this.dbAtMulti = current.db;
    else if (kind === 'discard') current.db = this.dbAtMulti;
    else if (current.known?.name === 'select' && args.length === 2) current.db = databaseNumber(args[1]) ?? current.db;
    const isChosen = !gate.skips(args) && (this.keys?.isTouchedBy(current) ?? true) && this.passesFilters(args);
    this.hasMatch ||= isChosen;
    return (!isChosen || this.take(current)) && gate.wantsMore;
  }

  private passesFilters(args: Args): boolean {
    const { since, names, log } = this;
    if (since !== undefined && (log.time === undefined || log.time < since)) return false;
    if (names && (log.inResync || !names.some((name) => args[0].isWord(name)))) return false;
    return this.filters.numbers?.some(([first, last]) => log.number >= first && log.number <= last) ?? true;
  }

  private openSnapshot(input: Input): SnapshotDataset {
    return new SnapshotDataset(input, this.warn, () =>
      this.warn('the base has commands among its keys; they have no numbers, and are not listed'),
    );
  }

  /** Throws if the log has no timestamps, before any command has been handed out. */
  private requireTimestamps(): void {
    const probe = new LogReader(this.source, { allowTruncated: true, ignoresNesting: true, warn: () => {} });
    probe.walk({ snapshot: (reader, input) => this.snapshot(reader, input), command: () => probe.time === undefined });
    if (probe.time === undefined && probe.number > 0) throw noTimestamps(this.source);
  }
}
