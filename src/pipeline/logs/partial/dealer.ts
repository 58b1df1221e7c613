import type { Warn } from '../../../base/errors.js';
import type { Slice } from '../../../base/slice.js';
import { createEngine } from '../../../commands/create-engine.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import { writeCommand } from '../../../encoding/resp/command-writer.js';
import type { Command } from '../../../engine/client.js';
import type { Args } from '../../../engine/command-spec.js';
import { timestampLine } from '../../../formats/aof/annotations.js';
import { RdbWriter } from '../../../formats/rdb/rdb-writer.js';
import type { SnapshotFacts } from '../../../formats/rdb/snapshot-facts.js';
import { savedAt, writerOf } from '../../../formats/rdb/snapshot-facts.js';
import type { Input } from '../../../io/input/input.js';
import type { Source } from '../../../io/input/source.js';
import { type Spool, spoolFor } from '../../../io/input/spool.js';
import type { DatabaseSize } from '../../../model/dataset.js';
import { newestRelease } from '../../../model/target.js';
import type { ReplayOptions } from '../replay.js';
import { replay } from '../replay.js';
import type { LogBase } from '../replay-range.js';
import { commandForEachKey, reachOf } from './command-reach.js';
import { anchorOf, hashOfName, type TouchedKeys } from './key-sets.js';
import { BaseSplitter } from './log-base.js';
import type { LogSurvey } from './log-survey.js';
import { KEYDB_EXPIRIES, NeedsAllKeys } from './reach-guard.js';

/** The snapshot and the commands of one part, as a log in a temporary file. */
class PartLog {
  readonly spool: Spool;
  readonly out: ByteWriter;
  db = 0;
  time: number | undefined = undefined;

  constructor(source: Source, maxInMemory: number) {
    this.spool = spoolFor(source, maxInMemory);
    this.out = new ByteWriter(this.spool.sink);
  }

  write(words: readonly Word[], db: number, time: number | undefined): void {
    const { out } = this;
    if (time !== this.time) out.latin1(timestampLine(time as number));
    if (db !== this.db) writeCommand(out, ['SELECT', db]);
    this.time = time;
    this.db = db;
    writeCommand(out, words);
  }
}

/** Which of `count` parts has a key. The hash's low bits place it in tables, so these are mixed first. */
export function partOf({ ties }: LogSurvey, hash: number, count: number): number {
  return Math.floor(((Math.imul(ties.rootOf(hash), 0x85ebca6b) >>> 0) * count) / 2 ** 32);
}

export interface Deal {
  /** How many parts there are in all, and the numbers from which and up to which this deal makes them. */
  count: number;
  from: number;
  to: number;
  /** How much of each may stay in memory. */
  maxInMemory: number;
}

/**
 * Deals a log's touched keys and its commands into a log for each part. A command without keys goes to all of them.
 * Transactions are known to be whole by then, so they tie nothing.
 */
export class Dealer {
  /** The keys of the base that no command touches. */
  rest: ReadonlyMap<number, DatabaseSize> = new Map();
  private readonly parts: PartLog[];
  /** The scripts that all parts have cached, since an EVALSHA may be in another part than its EVAL. */
  private readonly scripts = new Set<string>();

  constructor(
    private readonly source: Source,
    private readonly survey: LogSurvey,
    private readonly deal: Deal,
  ) {
    this.parts = Array.from({ length: deal.to - deal.from }, () => new PartLog(source, deal.maxInMemory));
  }

  /** The caller closes the inputs. */
  run(options: ReplayOptions): Input[] {
    const { source, parts } = this;
    try {
      replay(source, createEngine(source.config), {
        ...options,
        readBase: (reader, input) => this.dealBase(reader, input, options.warn),
        intercept: (client, command, args, log) => this.dealCommand(command, args, client.dbIndex, log.time),
      });
      for (const { out } of parts) out.flush();
    } catch (error) {
      for (const { spool } of parts) spool.discard();
      throw error;
    }
    return parts.map(({ spool }) => spool.finish());
  }

  private indexOf(hash: number): number {
    return partOf(this.survey, hash, this.deal.count) - this.deal.from;
  }

  private dealBase(reader: ByteReader, input: Input, warn: Warn): LogBase {
    const { touched, facts } = this.survey;
    const stated = facts.base as SnapshotFacts;
    const aux = [...stated.aux].filter(([name]) => name.endsWith('-ver'));
    // Servers load RDB types that are newer than the header, and none may be lost here.
    const options = { target: newestRelease(writerOf(stated).family), keepEncodings: true, time: savedAt(stated), aux };
    const writers = this.parts.map(({ spool }) => new RdbWriter(spool.sink, options));
    for (const writer of writers) writer.begin({ functions: [], moduleAux: [] });
    const splitter = new BaseSplitter(
      (hash) => (touched as TouchedKeys).has(hash),
      (entry, hash) => writers[this.indexOf(hash)]?.write(entry),
      warn,
    );
    const base = splitter.read(this.source, reader, input, false);
    for (const writer of writers) writer.end(base.extras);
    this.rest = splitter.rest;
    return base;
  }

  private dealCommand(command: Command, args: Args, db: number, time: number | undefined): boolean {
    const { parts } = this;
    if (command.name === 'pexpirememberat') throw new NeedsAllKeys(KEYDB_EXPIRIES);
    const reach = reachOf(command, args);
    if (reach === 'separate') {
      for (const one of commandForEachKey(command, args)) parts[this.indexOf(hashOfName(one[1]))]?.write(one, db, time);
    } else if (reach === 'none' || reach === 'databases' || reach === 'slots') {
      if (command.name === 'script|flush') this.scripts.clear();
      for (const part of parts) part.write(args, db, time);
    } else {
      if (command.name === 'eval') this.shareScript(args[1], db, time);
      parts[this.indexOf(anchorOf(command, args))]?.write(args, db, time);
    }
    return true;
  }

  private shareScript(body: Slice, db: number, time: number | undefined): void {
    const text = body.toLatin1();
    if (this.scripts.has(text)) return;
    this.scripts.add(text);
    for (const part of this.parts) part.write(['SCRIPT', 'LOAD', body], db, time);
  }
}
