import { TYPE } from '../lua/c-api.js';
import type { Lua } from '../lua/lua.js';

/** What an encoder needs to know in order to tell an array from a map. */
export interface TableShape {
  entries: number;
  /** The greatest key, if all keys are positive integers. */
  lastPosition: number | undefined;
}

/** Analyses the keys of the table on top. */
export function tableShape(lua: Lua): TableShape {
  let entries = 0;
  let lastPosition: number | undefined = 0;
  for (lua.pushNil(); lua.nextEntry(); lua.pop()) {
    entries++;
    if (lastPosition === undefined) continue;
    const key = lua.type(-2) === TYPE.number ? lua.number(-2) : 0;
    lastPosition = Number.isInteger(key) && key > 0 ? Math.max(lastPosition, key) : undefined;
  }
  return { entries, lastPosition };
}
