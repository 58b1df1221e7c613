import type { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { type Word, writeBulk, writeBulkText, writeCommand, writeNumberLine, writeWord } from './command-writer.js';
import { MARKER } from './markers.js';
import type { RenamedCommands } from './renamed-commands.js';

/**
 * The most arguments in one command. A server's AOF rewrite stops at 64 items. This gives far fewer commands, yet none
 * is large enough to stall a server that it is piped to.
 */
const MAX_BATCH_WORDS = 1024;
const MAX_BATCH_BYTES = 2 ** 20;

/** Writes commands, and gathers the elements of a collection into variadic ones, such as one RPUSH of many. */
export class CommandBatch {
  /** How many commands have been written. */
  commands = 0;
  private readonly items = new ByteWriter();
  private words = 0;

  constructor(
    readonly out: ByteWriter,
    private readonly renamed?: RenamedCommands,
  ) {}

  /** A command's name on the server, after `rename-command`. */
  nameOf(command: string): string {
    return this.renamed?.current(command) ?? command;
  }

  command(...words: Word[]): void {
    this.commandOf(words);
  }

  /** Writes a command that changes no data, such as MULTI, and so is not among `commands`. */
  uncounted(...words: string[]): void {
    writeCommand(this.out, words);
  }

  commandOf(words: readonly Word[]): void {
    writeCommand(this.out, this.renamed ? words.with(0, this.nameOf(words[0] as string)) : words);
    this.commands++;
  }

  /** Adds an item of one or two words, and says whether the batch is full. */
  add(first: Word, second?: Word): boolean {
    writeWord(this.items, first);
    if (second !== undefined) writeWord(this.items, second);
    this.words += second === undefined ? 1 : 2;
    return this.words >= MAX_BATCH_WORDS || this.items.length >= MAX_BATCH_BYTES;
  }

  /** Writes the items so far, if there are any, as `name key item...`. */
  flush(name: string, key: Slice): void {
    if (this.words === 0) return;
    const { out, items } = this;
    writeNumberLine(out, MARKER.array, this.words + 2);
    writeBulkText(out, this.nameOf(name));
    writeBulk(out, key);
    out.range(items.bytes, 0, items.length);
    items.length = this.words = 0;
    this.commands++;
  }
}
