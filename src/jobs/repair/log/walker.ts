import { DamageError, type ToolError, TruncatedError, UnsupportedError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import { createEngine } from '../../../commands/create-engine.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import type { RenamedCommands } from '../../../encoding/resp/renamed-commands.js';
import { type Args, acceptsArity, type Command, keyPositions } from '../../../engine/command.js';
import { ANNOTATION_MARKER, CommandReader } from '../../../formats/aof/command-reader.js';
import { isRreplay, unwrapRreplay } from '../../../formats/aof/rreplay.js';
import { findLoggedCommand, isInert, isModuleCommand, loggedCommand } from '../../../pipeline/logs/log-commands.js';
import { type TransactionWord, transactionWord } from '../../../pipeline/logs/log-reader.js';
import type { ByteRange, KeyList } from '../findings.js';
import { isText } from '../snapshot/key-names.js';
import { readLaxCommand } from './lax-command.js';

/** Something that no server writes, but that does not stop one from loading the rest of the log. */
interface Flaw {
  message: string;
  /** The arguments that a server would read the record as. Undefined if the record is unusable. */
  mended: Args | undefined;
}

export interface LoggedRecord extends ByteRange {
  /** Borrowed. A renamed command has its original name here. */
  args: Args;
  /** Undefined for one that changes no data, or that the engine lacks. */
  command: Command | undefined;
  isUnknown: boolean;
  word: TransactionWord | undefined;
  /** The database that it selects. */
  selects: number | undefined;
  flaw: Flaw | undefined;
}

export interface Annotation extends ByteRange {
  /** Undefined for garbage that begins with `#`, which a server skips too. */
  text: string | undefined;
}

interface LogVisitor {
  /** Returns false to stop before the command. */
  command(record: LoggedRecord): boolean;
  annotation?(annotation: Annotation): void;
}

export interface Stop {
  /** Where the first record that was not visited begins. */
  offset: number;
  /** How far the reader had got. */
  reached: number;
  /** Undefined at the end of the file, and where the visitor stopped the walk. */
  error: ToolError | undefined;
  /** Whether the record is valid RESP that ends at `reached`, but is not a command. */
  isFramed: boolean;
}

export function addKeys(keys: KeyList, db: number, { command, args }: LoggedRecord): void {
  if (command) for (const position of keyPositions(command, args)) keys.add(db, args[position]);
}

function readAnnotation(reader: ByteReader, records: CommandReader): Annotation {
  const start = reader.offset;
  const text = records.readAnnotation();
  const end = reader.offset;
  if (text === '' || isText(Slice.of(text.replaceAll('\t', ' ')))) return { start, end, text };
  if (reader.has(1) && !'*#'.includes(String.fromCharCode(reader.peekByte()))) {
    throw new DamageError('an annotation is not text');
  }
  return { start, end, text: undefined };
}

/**
 * Rereads a command that the strict reader refused with `error`, as a server would. Throws `error` if that fails too.
 */
function readFlawedCommand(reader: ByteReader, start: number, error: unknown): { args: Args; flaw: Flaw } {
  if (!(error instanceof DamageError) || error instanceof TruncatedError) throw error;
  const reached = reader.offset;
  reader.seek(start);
  const { args, isZeroed } = readLaxCommand(reader) ?? {};
  if (args) return { args, flaw: { message: error.message, mended: isZeroed ? undefined : args } };
  reader.seek(reached);
  throw error;
}

/**
 * Reads a log's records from any offset. It continues wherever a server would, and marks what `verify` would fail as a
 * Flaw.
 */
export class LogWalker {
  readonly commands = createEngine().commands;
  private readonly select = this.commands.named('select');

  constructor(private readonly renamed: RenamedCommands | undefined) {}

  walk(reader: ByteReader, visitor: LogVisitor, until = Infinity): Stop {
    const records = new CommandReader(reader);
    let start = reader.offset;
    let isFramed = false;
    try {
      for (; start < until && reader.has(1); start = reader.offset, reader.recycle()) {
        isFramed = false;
        if (reader.peekByte() === ANNOTATION_MARKER) {
          const annotation = readAnnotation(reader, records);
          visitor.annotation?.(annotation);
          continue;
        }
        let args: Args;
        let flaw: Flaw | undefined;
        try {
          records.readCommand();
          args = records.args;
        } catch (error) {
          ({ args, flaw } = readFlawedCommand(reader, start, error));
        }
        isFramed = true;
        if (!visitor.command(this.interpret(args, flaw, start, reader.offset))) break;
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      return { offset: start, reached: reader.offset, error, isFramed };
    }
    return { offset: start, reached: reader.offset, error: undefined, isFramed: false };
  }

  private interpret(logged: Args, flaw: Flaw | undefined, start: number, end: number): LoggedRecord {
    const args = this.renamed?.original(logged) ?? logged;
    const word = transactionWord(args);
    const record: LoggedRecord = {
      start,
      end,
      args,
      command: undefined,
      isUnknown: false,
      word,
      selects: undefined,
      flaw,
    };
    if (word) return flaw ? { ...record, flaw: { ...flaw, mended: logged } } : record;
    if (isRreplay(args)) return { ...record, selects: this.selectedIn(args) };
    const arity = this.unmetArity(args);
    if (arity !== undefined) {
      const message = `the command has the wrong number of arguments (${args.length - 1})`;
      // Redis does not check the arity of a logged command, and never looks at extra arguments.
      if (arity < 0 || args.length < arity) return { ...record, flaw: { message, mended: undefined } };
      const mended = logged.slice(0, arity);
      return this.interpret(mended, { message, mended }, start, end);
    }
    this.lookUp(record);
    if (record.command !== this.select) return record;
    const db = Number(args[1].toInt64());
    if (db >= 0) record.selects = db;
    else record.flaw = { message: 'a SELECT names no database', mended: undefined };
    return record;
  }

  private selectedIn(rreplay: Args): number | undefined {
    const records = unwrapRreplay(rreplay).map((args) => this.interpret(args, undefined, 0, 0));
    const flaw = records.find((record) => record.flaw)?.flaw;
    if (flaw) throw new DamageError(flaw.message);
    return records.findLast(({ selects }) => selects !== undefined)?.selects;
  }

  /** The command's arity, if it has the wrong number of arguments. */
  private unmetArity(args: Args): number | undefined {
    if (this.commands.resolve(args)) return undefined;
    if (transactionWord([args[0]])) return 1;
    const command = findLoggedCommand(this.commands, args);
    return command && !acceptsArity(command, args.length) && !isInert(args) ? command.arity : undefined;
  }

  private lookUp(record: LoggedRecord): void {
    const { args } = record;
    // Recognise a module's commands first: throwing for each of them would take most of the time.
    record.isUnknown = !findLoggedCommand(this.commands, args) && isModuleCommand(args[0]);
    try {
      if (!record.isUnknown) record.command = loggedCommand(this.commands, args);
    } catch (error) {
      if (!(error instanceof UnsupportedError)) throw error;
      record.isUnknown = true;
    }
  }
}
