export const NIL = 0xc0;
export const FALSE = 0xc2;
export const TRUE = 0xc3;
export const FLOAT32 = 0xca;
export const FLOAT64 = 0xcb;
/** The integers from here to -1 are their own tag. */
export const LEAST_SMALL_INTEGER = -32;

/** A tag that is followed by a big-endian integer of some bytes. */
export type WideForm = readonly [tag: number, size: number];

/** The ways to write an amount: added to `base` if it is below `limit`, else in the first wide form that holds it. */
export interface Forms {
  readonly base: number;
  readonly limit: number;
  readonly wide: readonly WideForm[];
}

/** Consecutive tags, from `first`. */
function wideForms(first: number, sizes: readonly number[]): WideForm[] {
  return sizes.map((size, index) => [first + index, size]);
}

export const SIGNED: readonly WideForm[] = wideForms(0xd0, [1, 2, 4, 8]);
export const UNSIGNED: Forms = { base: 0, limit: 128, wide: wideForms(0xcc, [1, 2, 4, 8]) };
export const STRING: Forms = { base: 0xa0, limit: 32, wide: wideForms(0xd9, [1, 2, 4]) };
export const ARRAY: Forms = { base: 0x90, limit: 16, wide: wideForms(0xdc, [2, 4]) };
export const MAP: Forms = { base: 0x80, limit: 16, wide: wideForms(0xde, [2, 4]) };
