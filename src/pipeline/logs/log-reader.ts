import { DamageError, locate, type Place, TruncatedError, UsageError, type Warn } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import type { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { RenamedCommands } from '../../encoding/resp/renamed-commands.js';
import { type Gap, parseGap, parseTimestamp } from '../../formats/aof/annotations.js';
import { ANNOTATION_MARKER, CommandReader } from '../../formats/aof/command-reader.js';
import { CommandsAhead } from '../../formats/aof/commands-ahead.js';
import { isRreplay, unwrapRreplay } from '../../formats/aof/rreplay.js';
import type { Input } from '../../io/input/input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import type { Source } from '../../io/input/source.js';
import { suspectConvertedBase } from './line-ends.js';
import { endOfResync } from './resync.js';
import { diagnoseRecord } from './unreadable-record.js';

/** The callbacks of `LogReader.walk`. */
export interface LogHandler {
  /** Called at the start of each file of the log. Each starts in database 0. */
  part?(input: Input): void;
  /** Called for an RDB base or preamble, and must read it to its end. */
  snapshot(reader: ByteReader, input: Input): void;
  /** May advance the reader past commands that the handler need not see. Returns how many it skipped. */
  skip?(reader: ByteReader): number;
  /** Announces the commands that come next, so that their keys can be prefetched. */
  lookAhead?(commands: CommandsAhead): void;
  /**
   * Returns false to stop the walk. `args` is borrowed, but inside a transaction its bytes stay valid until the EXEC.
   */
  command(args: readonly Slice[], kind: CommandKind): boolean;
}

/** What a command means for transactions. `queued` is any other command inside one. */
export type CommandKind = 'plain' | 'queued' | TransactionWord;
export type TransactionWord = 'multi' | 'exec' | 'discard';

export function transactionWord(args: readonly Slice[]): TransactionWord | undefined {
  if (args.length > 1) return undefined;
  const name = args[0];
  return name.isWord('multi') ? 'multi' : name.isWord('exec') ? 'exec' : name.isWord('discard') ? 'discard' : undefined;
}

export interface LogOptions {
  /** Read a log whose tail is cut off, as the server's `aof-load-truncated` does. */
  allowTruncated?: boolean;
  /** Ignore a MULTI inside a transaction, and an EXEC outside one, as a server does. */
  ignoresNesting?: boolean;
  warn: Warn;
}

/** A full resync that `pull --follow` recorded in a log. `time` is in Unix milliseconds. */
export interface Resync {
  /** The number of its first command. */
  before: number;
  time: number;
}

/** How far the timestamps within one transaction may differ: it is logged at once, but the clock may tick meanwhile. */
const MAX_TRANSACTION_MILLISECONDS = 5000;
const TRUNCATION_HINT =
  'Pass --allow-truncated to read all that comes before it, as a server does with aof-load-truncated.';

/** Walks the records of an AOF across its files, checking their framing. Every job reads logs through it. */
export class LogReader {
  /** The current command's number, from 1. After the walk, the number of commands. */
  number = 0;
  /** Where the current record begins within `part`. */
  offset = 0;
  part: Input;
  /** The first and the latest timestamp annotation, in Unix milliseconds. */
  firstTime: number | undefined = undefined;
  time: number | undefined = undefined;
  /** The periods that a follower did not record, found so far. Every resync ends one. */
  readonly gaps: Gap[] = [];
  readonly resyncs: Resync[] = [];
  /** Where the latest resync ends, if it is in `part`. */
  resyncEnd = 0;
  /** The size of the truncated tail that `allowTruncated` ignored. */
  truncatedBytes = 0;
  /** The offset of the open transaction's MULTI. */
  private transactionOffset: number | undefined = undefined;
  /** The timestamp at that MULTI. */
  private transactionTime: number | undefined = undefined;
  private partIndex = 0;
  private readonly renamed: RenamedCommands | undefined;
  private readonly ahead = new CommandsAhead();
  /** Positioned after the latest record of `part`. Undefined between parts. */
  reader: ByteReader | undefined = undefined;

  constructor(
    private readonly source: Source,
    private readonly options: LogOptions,
  ) {
    if (source.shards) throw new UsageError("this takes one log: name one shard's directory", { file: source.name });
    this.part = source.parts[0];
    this.renamed = RenamedCommands.of(source.config);
  }

  get inTransaction(): boolean {
    return this.transactionOffset !== undefined;
  }

  /** Whether the current command belongs to a resync, and so was not sent by a client. */
  get inResync(): boolean {
    return this.offset < this.resyncEnd;
  }

  /** Where the current command ends within `part`. */
  get end(): number {
    return this.reader?.offset ?? 0;
  }

  /** How much of the log has been read, over all its parts. */
  get bytesRead(): number {
    return this.source.parts.slice(0, this.partIndex).reduce((total, { size }) => total + size, this.end);
  }

  /** The location of the current command, for an error message. */
  place(args: readonly Slice[]): Place {
    return { ...this.placeOf(this.number), command: printable(args[0], 40) };
  }

  /** Typed commands are placed by their line, since the offset is that in the log which was made of them. */
  placeOf(commandNumber: number): Place {
    const { name: file, origin } = this.part;
    const line = origin.commandLines?.lines[commandNumber - 1];
    return line ? { file, line, commandNumber } : { file, offset: this.offset, commandNumber };
  }

  /**
   * Returns false if the handler stopped it, and another call then goes on with the next command.
   * A transaction that is still open at the end was cut off, and must not be applied.
   */
  walk(handler: LogHandler): boolean {
    for (const { parts } = this.source; this.partIndex < parts.length; this.partIndex++) {
      this.reader ??= this.beginPart(parts[this.partIndex], handler);
      if (!this.walkRecords(this.reader, handler)) return false;
      this.reader = undefined;
    }
    return true;
  }

  private beginPart(part: Input, handler: LogHandler): ByteReader {
    this.part = part;
    this.resyncEnd = 0;
    const reader = part.reader();
    handler.part?.(part);
    try {
      if (beginsWithSnapshot(part)) handler.snapshot(reader, part);
    } catch (error) {
      suspectConvertedBase(error, this.source.parts);
      throw error;
    }
    return reader;
  }

  private walkRecords(reader: ByteReader, handler: LogHandler): boolean {
    const commands = new CommandReader(reader);
    const { ahead } = this;
    for (;;) {
      if (this.transactionOffset === undefined) reader.recycle();
      if (ahead.isEmpty) {
        this.number += handler.skip?.(reader) ?? 0;
        if (ahead.scan(reader)) handler.lookAhead?.(ahead);
      }
      this.offset = reader.offset;
      const words = ahead.isEmpty ? this.readCommand(reader, commands) : ahead.take(reader);
      if (!words) return true;
      const args = this.renamed?.original(words) ?? words;
      this.number++;
      try {
        const shouldContinue = isRreplay(args)
          ? this.handleRreplay(args, handler)
          : handler.command(args, this.classify(args));
        if (!shouldContinue) return false;
      } catch (error) {
        throw locate(error, this.place(args));
      }
    }
  }

  /**
   * Passes each command of a KeyDB RREPLAY to the handler. They share one number, so the walk cannot stop between them.
   */
  private handleRreplay(rreplay: readonly Slice[], handler: LogHandler): boolean {
    return unwrapRreplay(rreplay)
      .map((args) => handler.command(args, this.classify(args)))
      .every(Boolean);
  }

  /** Returns undefined at the end of the part. */
  private readCommand(reader: ByteReader, commands: CommandReader): readonly Slice[] | undefined {
    try {
      for (; reader.has(1); this.offset = reader.offset) {
        if (reader.bytes[reader.position] !== ANNOTATION_MARKER) {
          commands.readCommand();
          return commands.args;
        }
        this.noteAnnotation(commands.readAnnotation(), reader);
      }
    } catch (error) {
      const fault = diagnoseRecord(error, this.part, this.offset);
      if (fault) throw locate(fault, this.placeOf(this.number + 1));
      this.endEarly();
      return undefined;
    }
    if (this.inTransaction) this.endEarly();
    return undefined;
  }

  private noteAnnotation(text: string, reader: ByteReader): void {
    const time = parseTimestamp(text);
    if (time === undefined) {
      const gap = parseGap(text);
      if (gap) this.gaps.push(gap);
      return;
    }
    this.resyncEnd = endOfResync(reader, this.part, this.source.parts[this.partIndex + 1]);
    if (this.resyncEnd > 0) this.noteResync(time);
    this.time = time;
    this.firstTime ??= time;
  }

  private noteResync(time: number): void {
    this.resyncs.push({ before: this.number + 1, time });
    // Where no annotation says when the recording stopped, it may have been right after the last timestamp.
    if (this.time !== undefined && this.gaps.at(-1)?.to !== time) this.gaps.push({ from: this.time, to: time });
  }

  private classify(args: readonly Slice[]): CommandKind {
    const word = transactionWord(args);
    if (!word) return this.transactionOffset === undefined ? 'plain' : 'queued';
    const opens = word === 'multi';
    // No server writes these: records have been lost, or two logs joined.
    if (opens === this.inTransaction && !this.options.ignoresNesting) {
      throw new DamageError(opens ? 'a transaction begins inside another' : 'a transaction ends that never began');
    }
    this.transactionOffset = opens ? (this.transactionOffset ?? this.offset) : undefined;
    this.transactionTime = this.time;
    return word;
  }

  private endEarly(): void {
    const { part } = this;
    const offset = this.transactionOffset ?? this.offset;
    const problem = `the log ends inside ${this.inTransaction ? 'a transaction' : 'a command'}`;
    if (part !== this.source.parts.at(-1)) {
      throw new DamageError(`${problem}, in a file that is not its last`, { file: part.name, offset });
    }
    if (this.inTransaction && (this.time ?? 0) - (this.transactionTime ?? Infinity) > MAX_TRANSACTION_MILLISECONDS) {
      const message = 'a transaction never ends, and the log was not just cut off there: later commands follow it';
      throw new DamageError(message, { file: part.name, offset });
    }
    if (!this.options.allowTruncated) {
      throw new TruncatedError(problem, { file: part.name, offset, hint: TRUNCATION_HINT });
    }
    this.truncatedBytes = part.size - offset;
    this.options.warn(`${problem}: the last ${this.truncatedBytes} bytes, from offset ${offset}, are left out`);
  }
}
