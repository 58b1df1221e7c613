import { Slice } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import type { Lua, Members } from '../lua/lua.js';
import { toUnsignedLong } from './wide-integers.js';

/** One value's place in a record. The letters are those of the format string. */
interface Field {
  letter: string;
  /** 0 for `s` and `c0`, whose size depends on the data. */
  size: number;
  alignment: number;
  bigEndian: boolean;
}

const OPTION = /([ciI!])(\d*)|./gs;
const SIZES: Readonly<Record<string, number>> = {
  ...{ b: 1, B: 1, h: 2, H: 2, i: 4, I: 4, l: 8, L: 8, T: 8 },
  ...{ f: 4, d: 8, x: 1, c: 1, s: 0 },
};
const MAX_INTEGER_SIZE = 32;
const NATIVE_ALIGNMENT = 8;
/** A number's bytes, least significant first. */
const number = Buffer.alloc(MAX_INTEGER_SIZE);

/** The fields of the format in the first argument. */
function* fields(lua: Lua): Generator<Field> {
  let bigEndian = false;
  let maxAlignment = 1;
  for (const [option, , digits] of lua.textArgument(1).split('\0', 1)[0].matchAll(OPTION)) {
    const letter = option[0];
    const size = digits ? Number(digits) : (SIZES[letter] ?? NATIVE_ALIGNMENT);
    if (size >= 2 ** 31) lua.fail('integral size overflow');
    if (letter === '<' || letter === '>') bigEndian = letter === '>';
    else if (letter === '!') {
      if (size === 0 || (size & (size - 1)) !== 0) lua.fail(`alignment ${size} is not a power of 2`);
      maxAlignment = size;
    } else if (letter in SIZES) {
      if (letter !== 'c' && size > MAX_INTEGER_SIZE) {
        lua.fail(`integral size ${size} is larger than limit of ${MAX_INTEGER_SIZE}`);
      }
      yield { letter, size, bigEndian, alignment: letter === 'c' ? 1 : Math.min(size || 1, maxAlignment) };
    } else if (letter !== ' ') lua.failArgument(1, `invalid format option '${letter}'`);
  }
}

function paddingBefore({ alignment }: Field, offset: number): number {
  return (alignment - (offset & (alignment - 1))) & (alignment - 1);
}

function writeNumber(out: ByteWriter, { letter, size, bigEndian }: Field, value: number): void {
  if (letter === 'f') number.writeFloatLE(value);
  else if (letter === 'd') number.writeDoubleLE(value);
  else number.fill(0).writeBigUInt64LE(toUnsignedLong(value));
  for (let i = 0; i < size; i++) out.byte(number[bigEndian ? size - 1 - i : i]);
}

function readNumber(memory: Buffer, at: number, { letter, size, bigEndian }: Field): number {
  number.fill(0);
  for (let i = 0; i < size; i++) number[bigEndian ? size - 1 - i : i] = memory[at + i];
  if (letter === 'f') return number.readFloatLE();
  if (letter === 'd') return number.readDoubleLE();
  const bits = number.readBigUInt64LE();
  return Number(letter === letter.toLowerCase() ? BigInt.asIntN(Math.min(size * 8, 64), bits) : bits);
}

function writeString(lua: Lua, index: number, out: ByteWriter, { letter, size }: Field): void {
  const { bytes, start, length } = lua.bytesArgument(index);
  // Redis's error names the argument after the one that is too short.
  if (length < size) lua.failArgument(index + 1, 'string too short');
  out.range(bytes, start, start + (size || length));
  if (letter === 's') out.byte(0);
}

function pack(lua: Lua): number {
  const out = new ByteWriter();
  let index = 2;
  // Servers report the first missing value as a nil.
  if (lua.top > 0) lua.pushNil();
  for (const field of fields(lua)) {
    for (let padding = paddingBefore(field, out.length); padding > 0; padding--) out.byte(0);
    if (field.letter === 'x') out.byte(0);
    else if (field.letter === 'c' || field.letter === 's') writeString(lua, index++, out, field);
    else writeNumber(out, field, lua.numberArgument(index++));
  }
  lua.pushBytes(out.contents(new Slice()));
  return 1;
}

/** The size of a `c0`, which takes it from the value before and removes that. */
function takeSize(lua: Lua, results: number): number {
  if (results === 0 || !lua.isNumeric(-1)) lua.fail("format 'c0' needs a previous size");
  const size = Number(toUnsignedLong(lua.number(-1)));
  lua.pop();
  return size;
}

function terminatedSize(lua: Lua, at: number, end: number): number {
  const terminator = lua.machine.memory.indexOf(0, at);
  return terminator < end ? terminator - at + 1 : lua.fail('unfinished string in data');
}

function unpack(lua: Lua): number {
  lua.bytesArgument(1);
  const { start, end } = lua.bytesArgument(2);
  const position = lua.integerArgument(3, 1);
  if (position === 0) lua.failArgument(3, 'offset must be 1 or greater');
  const argumentCount = lua.top;
  let at = start + position - 1;
  for (const field of fields(lua)) {
    const { letter } = field;
    at += paddingBefore(field, at - start);
    let size = letter === 'c' && field.size === 0 ? takeSize(lua, lua.top - argumentCount) : field.size;
    if (at < start || at + size > end) lua.failArgument(2, 'data string too short');
    lua.needRoom(2, 'too many results');
    if (letter === 's') size = terminatedSize(lua, at, end);
    if (letter === 'c' || letter === 's') lua.pushRange(at, letter === 's' ? size - 1 : size);
    else if (letter !== 'x') lua.pushNumber(readNumber(lua.machine.memory, at, field));
    at += size;
  }
  lua.pushNumber(at - start + 1);
  return lua.top - argumentCount;
}

function size(lua: Lua): number {
  let total = 0;
  for (const field of fields(lua)) {
    if (field.letter === 's') lua.failArgument(1, "option 's' has no fixed size");
    if (field.letter === 'c' && field.size === 0) lua.failArgument(1, "option 'c0' has no fixed size");
    total += paddingBefore(field, total) + field.size;
  }
  lua.pushNumber(total);
  return 1;
}

/** Binary records, laid out as on a 64-bit little-endian server. */
export const STRUCT: Members = { pack, unpack, size };
