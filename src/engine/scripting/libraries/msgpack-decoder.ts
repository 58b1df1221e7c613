import type { Pointer } from '../lua/c-api.js';
import type { Lua } from '../lua/lua.js';
import * as format from './msgpack-format.js';

/** Reads values from a string in the interpreter's memory. */
export class MsgpackDecoder {
  constructor(
    private readonly lua: Lua,
    public at: Pointer,
    private readonly end: Pointer,
  ) {}

  /** Pushes the next value. */
  read(): void {
    const { lua } = this;
    const tag = this.integer(1, false);
    lua.needRoom(1, 'too many return values at once; use unpack_one or unpack_limit instead.');
    if (tag === format.NIL) lua.pushNil();
    else if (tag === format.TRUE || tag === format.FALSE) lua.pushBoolean(tag === format.TRUE);
    else if (!this.readNumber(tag) && !this.readString(tag) && !this.readArray(tag) && !this.readMap(tag)) {
      lua.fail('Bad data format in input.');
    }
  }

  private readNumber(tag: number): boolean {
    const value = this.number(tag);
    if (value !== undefined) this.lua.pushNumber(value);
    return value !== undefined;
  }

  private readString(tag: number): boolean {
    const length = this.amount(format.STRING, tag);
    if (length !== undefined) this.lua.pushRange(this.advance(length), length);
    return length !== undefined;
  }

  private readArray(tag: number): boolean {
    const count = this.amount(format.ARRAY, tag);
    if (count === undefined) return false;
    this.lua.pushTable();
    for (let position = 1; position <= count; position++) {
      this.read();
      this.lua.setItem(position);
    }
    return true;
  }

  private readMap(tag: number): boolean {
    const count = this.amount(format.MAP, tag);
    if (count === undefined) return false;
    this.lua.pushTable();
    for (let entry = 0; entry < count; entry++) {
      this.read();
      this.read();
      this.lua.setEntry();
    }
    return true;
  }

  private number(tag: number): number | undefined {
    const { memory } = this.lua.machine;
    if (tag === format.FLOAT32) return memory.readFloatBE(this.advance(4));
    if (tag === format.FLOAT64) return memory.readDoubleBE(this.advance(8));
    if (tag - 256 >= format.LEAST_SMALL_INTEGER) return tag - 256;
    return this.wide(format.SIGNED, tag, true) ?? this.amount(format.UNSIGNED, tag);
  }

  private amount({ base, limit, wide }: format.Forms, tag: number): number | undefined {
    return tag >= base && tag < base + limit ? tag - base : this.wide(wide, tag, false);
  }

  private wide(forms: readonly format.WideForm[], tag: number, signed: boolean): number | undefined {
    const index = tag - forms[0][0];
    return index >= 0 && index < forms.length ? this.integer(forms[index][1], signed) : undefined;
  }

  /** Servers take every 64-bit integer as signed. */
  private integer(size: number, signed: boolean): number {
    if (size === 8) return this.integer(4, true) * 2 ** 32 + this.integer(4, false);
    const { memory } = this.lua.machine;
    const at = this.advance(size);
    return signed ? memory.readIntBE(at, size) : memory.readUIntBE(at, size);
  }

  private advance(count: number): Pointer {
    if (this.at + count > this.end) this.lua.fail('Missing bytes in input.');
    this.at += count;
    return this.at - count;
  }
}
