// Carries plain data from a job's thread to its caller. A structured clone would turn Buffers into Uint8Arrays, and
// would rebuild a large result in one long pause. Here a value is a run of tokens, which may go on in the next piece.

import { asBuffer } from '../../io/threads/channel.js';

export interface Piece {
  /** Each token is a tag and a 32-bit operand, and for two of the tags some bytes. */
  tokens: Uint8Array;
  /** Strings, the property names of objects, and any value that has no tag of its own. */
  others: unknown[];
}

/** A piece takes a millisecond or two to read. */
const PIECE_SIZE = 128 * 1024;
const HEAD_SIZE = 5;
const DOUBLE_SIZE = 8;
const MAX_PART = PIECE_SIZE - HEAD_SIZE;
/** Longer strings are seldom repeated, so they are not looked up. */
const MAX_SHARED_STRING = 32;
const MAX_LOOP_COPY = 48;

/** What the operand is. From `array` on, that many tokens' values follow, and belong to this one. */
const TAG = {
  /** The number. */
  integer: 0,
  /** Nothing; the double follows. */
  double: 1,
  /** An index into `others`. */
  other: 2,
  /** The length of the bytes that follow. */
  bytes: 3,
  /** The number of items. */
  array: 4,
  /** The index of its property names in `others`. */
  object: 5,
  /** Twice the number of entries. */
  map: 6,
  /** For a Buffer that is longer than a piece: the number of items, which are its length and then its parts. */
  parts: 7,
} as const;

/** For a few bytes, a loop is quicker than the call of `Buffer.copy`. */
function copy(from: Buffer, start: number, length: number, to: Buffer, at: number): void {
  if (length > MAX_LOOP_COPY) from.copy(to, at, start, start + length);
  else for (let index = 0; index < length; index++) to[at + index] = from[start + index];
}

function areSame(a: readonly string[], b: readonly string[]): boolean {
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}

const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export class PieceWriter {
  private tokens = Buffer.allocUnsafeSlow(PIECE_SIZE);
  private view = viewOf(this.tokens);
  private length = 0;
  private others: unknown[] = [];
  /** Of the strings in `others`, which count towards the piece's size. */
  private textLength = 0;
  private readonly indexes = new Map<unknown, number>();
  /** By an object's number of properties, the index of the latest such list of names. */
  private nameIndexes: (number | undefined)[] = [];

  /** `send` may give away the piece's ArrayBuffer. */
  constructor(private readonly send: (piece: Piece) => void) {}

  write(value: unknown): void {
    if (typeof value === 'number') this.writeNumber(value);
    else if (typeof value !== 'object' || value === null) this.writeOther(value);
    else if (value instanceof Uint8Array) this.writeBuffer(value as Buffer);
    else if (Array.isArray(value)) this.writeItems(TAG.array, value);
    else if (value instanceof Map) this.writeItems(TAG.map, [...value].flat());
    else if (value instanceof Date) this.writeOther(value);
    else this.writeObject(value as Record<string, unknown>);
  }

  flush(): void {
    if (this.length === 0) return;
    const piece = { tokens: this.tokens.subarray(0, this.length), others: this.others };
    this.tokens = Buffer.allocUnsafeSlow(PIECE_SIZE);
    this.view = viewOf(this.tokens);
    this.others = [];
    this.nameIndexes = [];
    this.length = this.textLength = 0;
    this.indexes.clear();
    this.send(piece);
  }

  /** Makes sure that the next token, with `byteCount` bytes after its head, is all in one piece. */
  private reserve(byteCount: number): void {
    if (this.length + this.textLength + HEAD_SIZE + byteCount > PIECE_SIZE) this.flush();
  }

  private writeHead(tag: number, operand: number): void {
    this.tokens[this.length] = tag;
    this.view.setInt32(this.length + 1, operand, true);
    this.length += HEAD_SIZE;
  }

  private writeNumber(value: number): void {
    this.reserve(DOUBLE_SIZE);
    if (Object.is(value | 0, value)) this.writeHead(TAG.integer, value);
    else {
      this.writeHead(TAG.double, 0);
      this.view.setFloat64(this.length, value, true);
      this.length += DOUBLE_SIZE;
    }
  }

  private writeOther(value: unknown): void {
    this.reserve(0);
    const size = typeof value === 'string' ? value.length : 0;
    let index = size <= MAX_SHARED_STRING ? this.indexes.get(value) : undefined;
    if (index === undefined) {
      index = this.others.push(value) - 1;
      this.textLength += size;
      if (size <= MAX_SHARED_STRING) this.indexes.set(value, index);
    }
    this.writeHead(TAG.other, index);
  }

  private writeBuffer(bytes: Buffer): void {
    const { length } = bytes;
    if (length > MAX_PART) {
      const partAt = (_: unknown, index: number): Buffer => bytes.subarray(index * MAX_PART, (index + 1) * MAX_PART);
      this.writeItems(TAG.parts, [length, ...Array.from({ length: Math.ceil(length / MAX_PART) }, partAt)]);
      return;
    }
    this.reserve(length);
    this.writeHead(TAG.bytes, length);
    copy(bytes, 0, length, this.tokens, this.length);
    this.length += length;
  }

  private writeItems(tag: number, items: readonly unknown[]): void {
    this.reserve(0);
    this.writeHead(tag, items.length);
    for (const item of items) this.write(item);
  }

  private writeObject(object: Record<string, unknown>): void {
    this.reserve(0);
    const names = Object.keys(object);
    let index = this.nameIndexes[names.length];
    if (index === undefined || !areSame(names, this.others[index] as string[])) {
      index = this.nameIndexes[names.length] = this.others.push(names) - 1;
    }
    this.writeHead(TAG.object, index);
    for (const item of Object.values(object)) this.write(item);
  }
}

/** A value that waits for more of its items. */
class Container {
  value: unknown;
  private count = 0;
  /** In a Map, the key that waits for its value. */
  private key: unknown = undefined;

  constructor(
    private readonly tag: number,
    private readonly size: number,
    private readonly names: readonly string[] | undefined,
  ) {
    this.value = tag === TAG.array ? [] : tag === TAG.map ? new Map() : {};
  }

  get isFull(): boolean {
    return this.count === this.size;
  }

  add(item: unknown): void {
    const { tag, names, value } = this;
    const index = this.count++;
    if (names) setProperty(value as Record<string, unknown>, names[index], item);
    else if (tag === TAG.array) (value as unknown[]).push(item);
    else if (tag === TAG.parts) {
      if (index === 0) this.value = Buffer.allocUnsafe(item as number);
      else (item as Buffer).copy(value as Buffer, (index - 1) * MAX_PART);
    } else if (index % 2 === 0) this.key = item;
    else (value as Map<unknown, unknown>).set(this.key, item);
  }
}

function setProperty(object: Record<string, unknown>, name: string, value: unknown): void {
  if (name !== '__proto__') object[name] = value;
  else Object.defineProperty(object, name, { value, enumerable: true, writable: true, configurable: true });
}

export class PieceReader {
  /** From the outermost on. */
  private readonly open: Container[] = [];
  private values: unknown[] = [];

  /** The values that end in this piece. Each Buffer is a copy, so that keeping one does not keep the piece. */
  read({ tokens: received, others }: Piece): unknown[] {
    const tokens = asBuffer(received);
    const view = viewOf(tokens);
    this.values = [];
    for (let at = 0; at < tokens.length; ) {
      const tag = tokens[at];
      const operand = view.getInt32(at + 1, true);
      at += HEAD_SIZE;
      if (tag === TAG.integer) this.add(operand);
      else if (tag === TAG.other) this.add(others[operand]);
      else if (tag === TAG.double) {
        this.add(view.getFloat64(at, true));
        at += DOUBLE_SIZE;
      } else if (tag === TAG.bytes) {
        const bytes = Buffer.allocUnsafe(operand);
        copy(tokens, at, operand, bytes, 0);
        this.add(bytes);
        at += operand;
      } else {
        const names = tag === TAG.object ? (others[operand] as string[]) : undefined;
        const container = new Container(tag, names?.length ?? operand, names);
        if (container.isFull) this.add(container.value);
        else this.open.push(container);
      }
    }
    return this.values;
  }

  /** Adds a finished value to its container, which that may finish in turn. */
  private add(finished: unknown): void {
    const { open } = this;
    let value = finished;
    while (open.length > 0) {
      const container = open[open.length - 1];
      container.add(value);
      if (!container.isFull) return;
      open.pop();
      value = container.value;
    }
    this.values.push(value);
  }
}
