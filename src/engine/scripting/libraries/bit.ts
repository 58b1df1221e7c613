import type { HostFunction, Lua, Members } from '../lua/lua.js';

/** Adding this leaves a number's low 32 bits, rounded to even, at the bottom of the double. */
const ALIGN_TO_UNITS = 2 ** 52 + 2 ** 51;
const word = new DataView(new ArrayBuffer(8));

function bitsArgument(lua: Lua, index: number): number {
  word.setFloat64(0, lua.numberArgument(index) + ALIGN_TO_UNITS, true);
  return word.getInt32(0, true);
}

function returning(compute: (lua: Lua, first: number) => number): HostFunction {
  return (lua) => {
    lua.pushNumber(compute(lua, bitsArgument(lua, 1)) | 0);
    return 1;
  };
}

function folding(combine: (a: number, b: number) => number): HostFunction {
  return returning((lua, first) => {
    let result = first;
    for (let index = lua.top; index > 1; index--) result = combine(result, bitsArgument(lua, index));
    return result;
  });
}

function shifting(shift: (bits: number, count: number) => number): HostFunction {
  return returning((lua, bits) => shift(bits, bitsArgument(lua, 2)));
}

function swapBytes(bits: number): number {
  word.setInt32(0, bits, true);
  return word.getInt32(0, false);
}

/** A negative width asks for capitals. */
function toHex(lua: Lua): number {
  const digits = (bitsArgument(lua, 1) >>> 0).toString(16).padStart(8, '0');
  const width = lua.top < 2 ? 8 : bitsArgument(lua, 2);
  const shown = digits.slice(8 - Math.min(Math.abs(width), 8));
  lua.pushText(width < 0 ? shown.toUpperCase() : shown);
  return 1;
}

/** LuaBitOp: operations on signed 32-bit integers. */
export const BIT: Members = {
  tobit: returning((_, bits) => bits),
  bnot: returning((_, bits) => ~bits),
  band: folding((a, b) => a & b),
  bor: folding((a, b) => a | b),
  bxor: folding((a, b) => a ^ b),
  lshift: shifting((bits, count) => bits << count),
  rshift: shifting((bits, count) => bits >>> count),
  arshift: shifting((bits, count) => bits >> count),
  rol: shifting((bits, count) => (bits << count) | (bits >>> -count)),
  ror: shifting((bits, count) => (bits >>> count) | (bits << -count)),
  bswap: returning((_, bits) => swapBytes(bits)),
  tohex: toHex,
};
