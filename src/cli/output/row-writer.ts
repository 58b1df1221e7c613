// Prints millions of rows as CSV or JSONL, cell by cell and without allocating. The bytes are those of `printRows`,
// whose functions get every cell that is out of the ordinary.

import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { assignIsoTime } from '../../base/time.js';
import { wordsOf } from '../../base/words.js';
import { jsonTextOf, writeJsonBytes, writeJsonNumber } from '../../encoding/json/json-writer.js';
import { csvCell, printCsv } from './csv.js';
import { stdout } from './stdout.js';

const QUOTE = 0x22;
const DOUBLE_SIZE = 8;
/** A power of two. */
const SMALL_NUMBERS = 256;
/** 1 for the bytes that a CSV cell can hold as they are, and 2 for those of them with which no formula can begin. */
const CSV_CLASS = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /[ =+\-@]/.test(character) ? 1 : 2 * Number(/[!#-~]/.test(character));
});

/** ASCII text that is in row after row. It is copied as doubles, of which ASCII makes no NaN. */
class Fragment {
  private readonly words: number[] = [];
  private readonly length: number;

  constructor(text: string) {
    this.length = text.length;
    const padded = Buffer.from(text + ' '.repeat(DOUBLE_SIZE));
    for (let at = 0; at < text.length; at += DOUBLE_SIZE) this.words.push(padded.readDoubleLE(at));
  }

  print(): void {
    const { words } = this;
    const at = stdout.claim(DOUBLE_SIZE * words.length);
    const target = wordsOf(stdout.bytes);
    for (let i = 0; i < words.length; i++) target.setFloat64(at + DOUBLE_SIZE * i, words[i], true);
    stdout.length = at + this.length;
  }
}

/** What stands before each of a column's cells, alone and with each name and small number that the column has had. */
class Column {
  readonly lead: Fragment;
  private readonly names: (string | undefined)[] = [];
  private readonly fragments: Fragment[] = [];
  private readonly numbers: (Fragment | undefined)[] = new Array(SMALL_NUMBERS).fill(undefined);

  constructor(
    private readonly leadText: string,
    private readonly textOf: (name: string | undefined) => string,
  ) {
    this.lead = new Fragment(leadText);
  }

  withSmallNumber(value: number): Fragment {
    this.numbers[value] ??= new Fragment(this.leadText + value);
    return this.numbers[value];
  }

  withName(name: string | undefined): Fragment {
    const { names } = this;
    for (let i = 0; i < names.length; i++) if (names[i] === name) return this.fragments[i];
    const fragment = new Fragment(this.leadText + this.textOf(name));
    names.push(name);
    this.fragments.push(fragment);
    return fragment;
  }
}

/** Takes the cells of each row in the order of its fields. */
export abstract class RowWriter {
  private index = 0;
  private readonly ending: Fragment;

  constructor(
    private readonly columns: readonly Column[],
    ending: string,
  ) {
    this.ending = new Fragment(ending);
  }

  /** One of a few words in ASCII, such as a type. */
  name(name: string | undefined): void {
    this.columns[this.index++].withName(name).print();
  }

  integer(value: Int64 | undefined): void {
    if (value === undefined) this.name(value);
    else if (typeof value === 'number' && (value & (SMALL_NUMBERS - 1)) === value) {
      this.columns[this.index++].withSmallNumber(value | 0).print();
    } else {
      this.beginCell();
      if (Number.isSafeInteger(value)) stdout.decimal(value);
      else this.printOtherNumber(value);
    }
  }

  bytes(content: Buffer | Slice): void {
    this.beginCell();
    this.printBytes(content instanceof Slice ? content : Slice.of(content));
  }

  endRow(): void {
    this.index = 0;
    this.ending.print();
  }

  protected beginCell(): void {
    this.columns[this.index++].lead.print();
  }

  protected abstract printOtherNumber(value: Int64): void;

  protected abstract printBytes(content: Slice): void;
}

export class JsonlRowWriter extends RowWriter {
  constructor(fields: readonly string[]) {
    const textOf = (name: string | undefined): string => jsonTextOf(name).toString();
    super(
      fields.map((field, index) => new Column(`${index === 0 ? '{' : ','}${textOf(field)}:`, textOf)),
      '}\n',
    );
  }

  protected printOtherNumber(value: Int64): void {
    writeJsonNumber(stdout, value);
  }

  protected printBytes(content: Slice): void {
    writeJsonBytes(stdout, content);
  }
}

/** It prints the header at once. */
export class CsvRowWriter extends RowWriter {
  private readonly text = new Slice();

  constructor(fields: readonly string[]) {
    super(
      fields.map((_, index) => new Column(index === 0 ? '' : ',', csvCell)),
      '\n',
    );
    printCsv<Record<string, unknown>>(fields, []);
  }

  /** Unix milliseconds, in ISO 8601. */
  time(milliseconds: Int64 | undefined): void {
    if (milliseconds === undefined) this.name(undefined);
    else this.bytes(assignIsoTime(this.text, milliseconds));
  }

  protected printOtherNumber(value: Int64): void {
    stdout.latin1(csvCell(value));
  }

  protected printBytes(content: Slice): void {
    const { bytes, start, length } = content;
    const opening = stdout.claim(length + 2);
    const target = stdout.bytes;
    let isPlain = CSV_CLASS[bytes[start]] === 2;
    for (let i = 0; i < length && isPlain; i++) {
      const byte = bytes[start + i];
      target[opening + 1 + i] = byte;
      isPlain = CSV_CLASS[byte] !== 0;
    }
    target[opening] = target[opening + 1 + length] = QUOTE;
    if (isPlain) return;
    stdout.length = opening;
    stdout.utf8(csvCell(content.view()));
  }
}
