import { DamageError, locate, type Place, TruncatedError, type Warn } from '../../base/errors.js';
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
import { faultBehind } from './unreadable-record.js';

export interface LogHandler {
  /** A part begins, in database 0. */
  part?(input: Input): void;
  /** The part begins with a snapshot, which this must read to its end. */
  snapshot(reader: ByteReader, input: Input): void;
  /** May step over commands that come next and that it need not see, and returns how many. */
  skip?(reader: ByteReader): number;
  /** These commands come next. */
  foresee?(commands: CommandsAhead): void;
  /** Returns false to stop the walk. The words are borrowed, but within a transaction their bytes last until its end. */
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
  /** Pass over a MULTI inside a transaction, and an EXEC outside one, as a server does. */
  ignoresNesting?: boolean;
  warn: Warn;
}

/** A follower's full resync. Its time is in Unix milliseconds. */
export interface Resync {
  /** The number of its first command. */
  before: number;
  time: number;
}

/** A server logs a transaction in one go, during which its clock may tick. */
const MAX_TRANSACTION_MILLISECONDS = 5000;
const TRUNCATION_HINT =
  'Pass --allow-truncated to read all that comes before it, as a server does with aof-load-truncated.';

/** Walks the records of a log across its parts, checking their framing. It is the one reader for every job. */
export class LogReader {
  /** The present command's number, from 1, and after the walk how many there were. */
  number = 0;
  /** Where the present record begins within `part`. */
  offset = 0;
  part: Input;
  /** The first and the latest timestamp annotation, in Unix milliseconds. */
  firstTime: number | undefined = undefined;
  time: number | undefined = undefined;
  /** As far as the walk has come. A resync is always the end of a gap. */
  readonly gaps: Gap[] = [];
  readonly resyncs: Resync[] = [];
  /** Where the latest resync ends, if it is in `part`. */
  resyncEnd = 0;
  /** The bytes of the cut-off tail that `allowTruncated` passed over. */
  truncatedBytes = 0;
  /** The offset of the open transaction's MULTI. */
  private transactionOffset: number | undefined = undefined;
  /** The timestamp at that MULTI. */
  private transactionTime: number | undefined = undefined;
  private partIndex = 0;
  private readonly renamed: RenamedCommands | undefined;
  private readonly ahead = new CommandsAhead();
  /** Stands after the latest record of `part`, once that has begun. */
  reader: ByteReader | undefined = undefined;

  constructor(
    private readonly source: Source,
    private readonly options: LogOptions,
  ) {
    this.part = source.parts[0];
    this.renamed = RenamedCommands.of(source.config);
  }

  get inTransaction(): boolean {
    return this.transactionOffset !== undefined;
  }

  /** Whether the present command is part of a resync, and so no client's. */
  get inResync(): boolean {
    return this.offset < this.resyncEnd;
  }

  /** Where the present command ends within `part`. */
  get end(): number {
    return this.reader?.offset ?? 0;
  }

  /** The present command, for an error. */
  place(args: readonly Slice[]): Place {
    return { file: this.part.name, offset: this.offset, command: printable(args[0], 40), commandNumber: this.number };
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
        if (ahead.scan(reader)) handler.foresee?.(ahead);
      }
      this.offset = reader.offset;
      const words = ahead.isEmpty ? this.readCommand(reader, commands) : ahead.take(reader);
      if (!words) return true;
      const args = this.renamed?.original(words) ?? words;
      this.number++;
      try {
        const goesOn = isRreplay(args) ? this.handOverEach(args, handler) : handler.command(args, this.classify(args));
        if (!goesOn) return false;
      } catch (error) {
        throw locate(error, this.place(args));
      }
    }
  }

  /** The commands in an RREPLAY share its number, so the walk cannot stop between them. */
  private handOverEach(rreplay: readonly Slice[], handler: LogHandler): boolean {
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
      const fault = faultBehind(error, this.part, this.offset);
      if (fault) throw locate(fault, { file: this.part.name, offset: this.offset, commandNumber: this.number + 1 });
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
      throw new DamageError(`${problem}, in a part that is not its last`, { file: part.name, offset });
    }
    if (this.inTransaction && (this.time ?? 0) - (this.transactionTime ?? Infinity) > MAX_TRANSACTION_MILLISECONDS) {
      const message = 'a transaction never ends, but that is no cut-off tail: commands of later times follow it';
      throw new DamageError(message, { file: part.name, offset });
    }
    if (!this.options.allowTruncated) {
      throw new TruncatedError(problem, { file: part.name, offset, hint: TRUNCATION_HINT });
    }
    this.truncatedBytes = part.size - offset;
    this.options.warn(`${problem}: the last ${this.truncatedBytes} bytes, from offset ${offset}, are left out`);
  }
}
