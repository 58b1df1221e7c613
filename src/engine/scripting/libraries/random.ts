import { INT32_MAX } from '../../../base/numbers/integers.js';
import type { Lua, Members } from '../lua/lua.js';

const HALF = 2 ** 24;
/** The multiplier 0x5deece66d, in halves whose products fit a double. */
const MULTIPLIER = { high: 0x5de, low: 0xece66d } as const;
const INCREMENT = 0xb;

/** POSIX's `lrand48`, which gives scripts the same numbers on every server. */
export class Rand48 {
  private high = 0x1234ab;
  private low = 0xcd330e;

  seed(seed: number): void {
    this.high = seed >>> 8;
    this.low = ((seed & 0xff) << 16) | 0x330e;
  }

  /** From 0 up to, but without, 1. */
  fraction(): number {
    const low = this.low * MULTIPLIER.low + INCREMENT;
    this.high = (this.high * MULTIPLIER.low + this.low * MULTIPLIER.high + Math.floor(low / HALF)) % HALF;
    this.low = low % HALF;
    return (((this.high << 7) | (this.low >>> 17)) % INT32_MAX) / INT32_MAX;
  }
}

function scaled(lua: Lua, fraction: number): number {
  const count = lua.top;
  if (count === 0) return fraction;
  if (count > 2) lua.fail('wrong number of arguments');
  const least = count === 2 ? lua.integerArgument(1) | 0 : 1;
  const most = lua.integerArgument(count) | 0;
  if (least > most) lua.failArgument(count, 'interval is empty');
  return Math.floor(fraction * ((most - least + 1) | 0)) + least;
}

/** The members of `math` that draw from `generator`. */
export function randomMembers(generator: Rand48): Members {
  return {
    random(lua: Lua): number {
      lua.pushNumber(scaled(lua, generator.fraction()));
      return 1;
    },
    randomseed(lua: Lua): number {
      generator.seed(lua.integerArgument(1));
      return 0;
    },
  };
}
