import { requireMemory } from './memory-limits.js';

type Column = Uint8Array | Uint16Array | Uint32Array | Int32Array | Float64Array;

/** Returns `column`, or a longer copy padded with zeros if `index` lies beyond it. */
export function withRoomFor<T extends Column>(column: T, index: number): T {
  if (index < column.length) return column;
  requireMemory(column.byteLength);
  const longer = new (column.constructor as new (length: number) => T)(Math.max(index + 1, column.length * 2, 8));
  longer.set(column);
  return longer;
}
