// The interpreter is a 32-bit build, but servers are 64-bit. These wrappers widen the functions where that shows.
import { INT32_MAX } from '../../../base/numbers/integers.js';
import { GLOBALS, TYPE } from '../lua/c-api.js';
import { type Lua, toLong } from '../lua/lua.js';

const DIRECTIVE = /%([-+ #0]{0,5})(\d{0,2})(?:\.(\d{0,2}))?(.)/gs;
const RADIX: Readonly<Record<string, number>> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };
/** The string functions that take positions, each with the indexes of those arguments. */
const POSITIONS = { sub: [2, 3], byte: [2, 3], find: [3], match: [3] } as const;

/** C's conversion of a double to an unsigned 64-bit integer, as x86 does it. */
export function toUnsignedLong(value: number): bigint {
  if (value >= 2 ** 64) return 0n;
  return BigInt.asUintN(64, BigInt(value >= 2 ** 63 ? value : toLong(value)));
}

function isNarrow(value: number): boolean {
  return value >= 0 && value <= INT32_MAX;
}

function hasWideArgument(lua: Lua): boolean {
  for (let index = lua.top; index > 1; index--) if (!isNarrow(lua.number(index))) return true;
  return false;
}

/** Formats an integer beyond 32 bits as `printf` does, for a match of DIRECTIVE. */
function printWide(value: number, [flags, width, precision, conversion]: (string | undefined)[]): string {
  const has = (flag: string): boolean => flags?.includes(flag) ?? false;
  const signed = conversion === 'd' || conversion === 'i';
  const integer = signed ? BigInt(toLong(value)) : toUnsignedLong(value);
  const radix = RADIX[conversion as string];
  const magnitude = integer < 0n ? -integer : integer;
  let digits = (magnitude === 0n ? '' : magnitude.toString(radix)).padStart(Number(precision ?? 1), '0');
  let prefix = '';
  if (signed) prefix = integer < 0n ? '-' : (['+', ' '].find(has) ?? '');
  else if (has('#') && radix === 16 && integer !== 0n) prefix = '0x';
  else if (has('#') && radix === 8 && !digits.startsWith('0')) prefix = '0';
  if (has('0') && !has('-') && precision === undefined) digits = digits.padStart(Number(width) - prefix.length, '0');
  const text = conversion === 'X' ? (prefix + digits).toUpperCase() : prefix + digits;
  return has('-') ? text.padEnd(Number(width)) : text.padStart(Number(width));
}

/** `string.format`. It formats integers beyond 32 bits itself, and passes them to the original as strings. */
function format(lua: Lua, original: () => number): number {
  if (!hasWideArgument(lua)) return original();
  let index = 1;
  const template = lua.textArgument(1).replace(DIRECTIVE, (directive, ...parts: string[]) => {
    if (directive === '%%') return directive;
    const value = lua.number(++index);
    if (!(parts[3] in RADIX) || isNarrow(value)) return directive;
    lua.pushText(printWide(value, parts));
    lua.replace(index);
    return '%s';
  });
  lua.pushText(template);
  lua.replace(1);
  return original();
}

/** `strtoul` over a whole string. */
function parseUnsigned(text: string, radix: number): number | undefined {
  const [, sign, body] = /^[ \t-\r]*([+-]?)([\da-z]+)[ \t-\r]*(?:\0|$)/i.exec(text) ?? [];
  if (body === undefined) return undefined;
  let value = 0n;
  for (const character of radix === 16 ? body.replace(/^0x(?=.)/i, '') : body) {
    const digit = Number.parseInt(character, radix);
    if (Number.isNaN(digit)) return undefined;
    if (value < 2n ** 64n) value = value * BigInt(radix) + BigInt(digit);
  }
  return value >= 2n ** 64n ? 2 ** 64 : Number(BigInt.asUintN(64, sign === '-' ? -value : value));
}

function toNumber(lua: Lua, original: () => number): number {
  const radix = lua.integerArgument(2, 10);
  if (radix === 10 || radix < 2 || radix > 36) return original();
  const value = parseUnsigned(lua.textArgument(1), radix);
  if (value === undefined) lua.pushNil();
  else lua.pushNumber(value);
  return 1;
}

function clampPosition(lua: Lua, index: number): void {
  if (lua.type(index) !== TYPE.number || lua.number(index) <= INT32_MAX) return;
  lua.pushNumber(toLong(lua.number(index)) > 0 ? INT32_MAX : -INT32_MAX);
  lua.replace(index);
}

export function widenIntegers(lua: Lua): void {
  lua.pushCopy(GLOBALS);
  lua.wrap('tonumber', toNumber);
  lua.pushField(-1, 'string');
  lua.wrap('format', format);
  for (const [name, positions] of Object.entries(POSITIONS)) {
    lua.wrap(name, (_, original) => {
      for (const index of positions) clampPosition(lua, index);
      return original();
    });
  }
  lua.pop(2);
}
