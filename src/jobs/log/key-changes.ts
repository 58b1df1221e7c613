// Replays a log, and compares some keys before and after each command that touches them.

import { ToolError, UsageError } from '../../base/errors.js';
import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import { createEngine } from '../../commands/create-engine.js';
import type { Database } from '../../engine/database.js';
import type { Engine } from '../../engine/engine.js';
import { readEntry } from '../../engine/engine-dataset.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { type Source, warnerFor } from '../../io/input/source.js';
import type { Entry } from '../../model/entry.js';
import { replay } from '../../pipeline/logs/replay.js';
import { ChangeList } from '../../types/common/changes.js';
import type { Rules } from '../../types/common/rules.js';
import { definitionOf } from '../../types/registry.js';
import {
  DEFAULT_MAX_CHANGES,
  type KeyDifference,
  keyDifference,
  type Side,
  type Sides,
} from '../diff/key-difference.js';
import { ChangeDecoder } from '../diff/path-changes.js';
import { type LogRecord, listLog } from './list-log.js';
import type { LogFilters } from './log-scan.js';
import { inTimeOrder, logsOf } from './shard-logs.js';

export interface LogChangesOptions extends LogFilters {
  /** Replay the log, and give each record the `differences` that it made to the keys of `key`. */
  changes?: boolean;
  /** How many changes to list for each key; 20 by default. */
  maxChanges?: number;
}

export interface ChangeRecord extends LogRecord {
  /** As `diff` gives them. There are none if the command changed nothing, failed, or was never run. */
  differences: KeyDifference[];
}

interface PlacedKey {
  db: number;
  key: Slice;
}

const RULES: Rules = { scope: { counters: true, statistics: false }, expiryTolerance: 0 };

function sideIn(db: Database, key: Slice): Side | undefined {
  const row = db.keys.find(key);
  return row === NO_ROW ? undefined : (): Entry => readEntry(db, row);
}

class KeyWatch {
  readonly decoder = new ChangeDecoder();
  /** Holds the keys as they were before the current command. */
  private readonly earlier: Engine;
  private readonly globs: Glob[];

  constructor(
    private readonly engine: Engine,
    source: Source,
    private readonly options: LogChangesOptions,
  ) {
    this.earlier = createEngine(source.config);
    this.globs = (options.key ?? []).map((pattern) => new Glob(Slice.of(Buffer.from(pattern))));
  }

  differences(record: LogRecord, run: () => void): KeyDifference[] {
    const { engine, earlier, decoder } = this;
    const old = this.existingKeys(record);
    for (const key of old) this.keep(key);
    run();
    const fresh = this.existingKeys(record).filter(({ db, key }) => !sideIn(earlier.database(db), key));
    const detail = { rules: RULES, maxChanges: this.options.maxChanges ?? DEFAULT_MAX_CHANGES, decoder };
    const differences = [...old, ...fresh].map(({ db, key }) => {
      const sides = { db, a: sideIn(earlier.database(db), key), b: sideIn(engine.database(db), key) };
      return withContent(keyDifference(sides, { ...detail, now: record.time ?? 0 }), sides, detail);
    });
    earlier.flush(earlier.databases());
    return differences.filter(isReal);
  }

  /** The chosen keys among those that the command names, in any database. A flush or a swap names none, and reaches all. */
  private existingKeys(record: LogRecord): PlacedKey[] {
    const isChosen = (key: Slice): boolean => this.globs.some((glob) => glob.matches(key));
    const named = [...new Set(record.keys.map((key) => key.toString('latin1')))].map(Slice.of).filter(isChosen);
    const found: PlacedKey[] = [];
    const name = new Slice();
    for (const { index: db, keys } of this.engine.databases()) {
      if (this.options.db && !this.options.db.includes(db)) continue;
      for (const key of named) if (keys.find(key) !== NO_ROW) found.push({ db, key });
      if (record.keys.length > 0) continue;
      for (let row = keys.nextRow(0); row !== NO_ROW; row = keys.nextRow(row + 1)) {
        if (isChosen(keys.key(row, name))) found.push({ db, key: name.clone() });
      }
    }
    return found;
  }

  private keep({ db, key }: PlacedKey): void {
    const { value, expireAt, metadata } = (sideIn(this.engine.database(db), key) as Side)();
    const copies = this.earlier.database(db);
    const row = value.encoded ? copies.setEncoded(key, value.encoded) : copies.setCopy(key, value);
    if (expireAt !== undefined) copies.attributes.expiry.set(row, expireAt);
    if (metadata) copies.attributes.metadata.set(row, metadata);
  }
}

/** `diff` gives only the length of a collection that came or went. Here its strings are listed, as they were or became. */
function withContent(
  difference: KeyDifference,
  { a, b }: Sides,
  { maxChanges, decoder }: { maxChanges: number; decoder: ChangeDecoder },
): KeyDifference {
  const { change, key, changes, omitted } = difference;
  if (change === 'changed' || changes.length + omitted > 0) return difference;
  const list = new ChangeList(maxChanges);
  function add(part: string, name: () => Buffer | undefined, content?: Slice): void {
    const kept = list.add(change, part);
    if (kept) Object.assign(kept, { name: name(), [a ? 'before' : 'after']: content?.toBuffer() });
  }
  const { value } = ((a ?? b) as Side)();
  definitionOf(value.type).presentation.listStrings(value, {
    whole: (content) => add('value', () => undefined, content),
    element: (index, content) => add('element', () => Buffer.from(String(index)), content),
    member: (content) => add('member', () => content.toBuffer()),
    field: (name, content, group) =>
      add('field', () => Buffer.concat([...(group ? [group(), Buffer.from('/')] : []), name.view()]), content),
  });
  const listed = list.changes.map((each) => decoder.withPaths(each, key, maxChanges));
  return { ...difference, changes: listed, omitted: list.total - listed.length };
}

function isReal({ change, before, after, expiryChanged, changes, omitted }: KeyDifference): boolean {
  return change !== 'changed' || before?.type !== after?.type || expiryChanged || changes.length + omitted > 0;
}

/** The records up to any damage, which the replay will meet again and report. */
function chosenRecords(source: Source, options: LogFilters): { records: LogRecord[]; failure: ToolError | undefined } {
  const records: LogRecord[] = [];
  try {
    for (const record of listLog(source, options)) records.push(record);
    return { records, failure: undefined };
  } catch (error) {
    if (records.length === 0 || !(error instanceof ToolError)) throw error;
    return { records, failure: error };
  }
}

/** Pushes the records that `listLog` gives. Damage ends it with an error, after all that precede it. */
export function listChanges(
  source: Source,
  options: LogChangesOptions,
  onRecord: (record: ChangeRecord) => void,
): void {
  if (!options.key?.length) {
    throw new UsageError('--changes needs --key', {
      hint: 'Add --key KEY. To see everything that changed between two moments, use `redis-tool diff LOG --from TIME --to TIME`.',
    });
  }
  const logs = logsOf(source, options);
  if (logs.length === 1) {
    listChangesOfLog(...logs[0], onRecord);
    return;
  }
  const lists = logs.map(([log, own]) => {
    const records: ChangeRecord[] = [];
    listChangesOfLog(log, own, (record) => records.push(record));
    return records;
  });
  for (const record of inTimeOrder(lists)) onRecord(record);
}

function listChangesOfLog(source: Source, options: LogChangesOptions, onRecord: (record: ChangeRecord) => void): void {
  const said = new Set<string>();
  // The listing and the replay read the same files, and would both warn of what they meet.
  const onWarning = (message: string): void => {
    if (!said.has(message)) options.onWarning?.(message);
    said.add(message);
  };
  const warn = warnerFor(source, onWarning);
  const { records, failure } = chosenRecords(source, { ...options, onWarning });
  if (records.length === 0) return;
  const engine = createEngine(source.config);
  const watch = new KeyWatch(engine, source, options);
  let next = 0;
  function passUpTo(number: number): void {
    while (next < records.length && (records[next].number ?? 0) < number)
      onRecord({ ...records[next++], differences: [] });
  }
  function around(number: number, run: () => void): void {
    passUpTo(number);
    const record = records[next];
    if (record?.number !== number) run();
    else onRecord({ ...records[next++], differences: watch.differences(record, run) });
  }
  const now = Math.max(...source.parts.map((part) => part.origin.modifiedAt));
  replay(source, engine, { ...options, now, warn, around });
  passUpTo(Number.POSITIVE_INFINITY);
  watch.decoder.failures.warn('compared', warn);
  if (failure) throw failure;
}
