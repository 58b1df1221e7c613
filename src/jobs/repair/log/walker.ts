import type { ByteReader } from '../../../bytes/byte-reader.js';
import { printable } from '../../../bytes/printable.js';
import { type Args, type Command, keyPositions } from '../../../engine/command.js';
import { createEngine } from '../../../engine/create-engine.js';
import { DamageError, type ToolError, UnsupportedError } from '../../../errors.js';
import { ANNOTATION_MARKER, CommandReader } from '../../../formats/aof/command-reader.js';
import { loggedCommand } from '../../../sources/logs/log-commands.js';
import { type TransactionWord, transactionWord } from '../../../sources/logs/log-reader.js';
import type { ByteRange, KeyList } from '../findings.js';

export interface LoggedRecord extends ByteRange {
  /** On loan. */
  args: Args;
  /** Undefined for one that changes no data, or is a module's. */
  command: Command | undefined;
  word: TransactionWord | undefined;
  /** The database that it selects. */
  selects: number | undefined;
}

export interface Stop {
  /** Where the first record that was not visited begins. */
  offset: number;
  /** How far the reader had got. */
  reached: number;
  /** Undefined at the end of the file, and where the visitor stopped the walk. */
  error: ToolError | undefined;
  /** Whether the record is framed well, and ends at `reached`, but is no command. */
  isFramed: boolean;
}

const MODULE_COMMAND = /^\w+\.[\w.]+$/;
const ANNOTATION = /^[ -~]+$/;
const MAX_NAME = 64;

export function addKeys(keys: KeyList, db: number, { command, args }: LoggedRecord): void {
  if (command) for (const position of keyPositions(command, args)) keys.add(db, args[position]);
}

/** Reads a log's records from any offset, with the checks of `verify`. */
export class LogWalker {
  readonly commands = createEngine().commands;
  private readonly select = this.commands.named('select');

  /** `visit` returns false to stop before a command, and may throw a DamageError for it. */
  walk(reader: ByteReader, visit: (record: LoggedRecord) => boolean, until = Infinity): Stop {
    const records = new CommandReader(reader);
    let start = reader.offset;
    let isFramed = false;
    try {
      for (; start < until && reader.has(1); start = reader.offset, reader.recycle()) {
        isFramed = false;
        if (reader.peekByte() === ANNOTATION_MARKER) {
          if (!ANNOTATION.test(records.readAnnotation())) throw new DamageError('an annotation is not text');
          continue;
        }
        records.readCommand();
        isFramed = true;
        if (!visit(this.interpret(records.args, start, reader.offset))) break;
      }
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      return { offset: start, reached: reader.offset, error, isFramed };
    }
    return { offset: start, reached: reader.offset, error: undefined, isFramed: false };
  }

  private interpret(args: Args, start: number, end: number): LoggedRecord {
    const word = transactionWord(args);
    const command = word ? undefined : this.lookUp(args);
    const selects = command === this.select ? Number(args[1].toInt64()) : undefined;
    if (selects !== undefined && !(selects >= 0)) throw new DamageError('a SELECT names no database');
    return { start, end, args, command, word, selects };
  }

  private lookUp(args: Args): Command | undefined {
    try {
      return loggedCommand(this.commands, args);
    } catch (error) {
      if (!(error instanceof UnsupportedError)) throw error;
      if (isModuleCommand(args)) return undefined;
      throw new DamageError(`unknown command ${printable(args[0], MAX_NAME)}`);
    }
  }
}

export function isModuleCommand([name]: Args): boolean {
  return name.length <= MAX_NAME && MODULE_COMMAND.test(name.toLatin1());
}
