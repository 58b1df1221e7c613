// What `list-max-listpack-size` means: if positive, the elements in a node; if negative, its bytes.
import { Slice } from '../../../base/slice.js';
import { UNKNOWN_COUNT } from '../../../encoding/packed/listpack.js';
import { FIRST, type Listpack } from '../../../engine/storage/listpack.js';

/** Applies when the setting counts elements. */
const BYTES_OF_COUNTED_NODE = 8192;
const BYTES_BY_LEVEL = [4096, 8192, 16384, 32768, 65536];

const scratch = new Slice();

function maxBytes(setting: number): number {
  return setting >= 0 ? BYTES_OF_COUNTED_NODE : BYTES_BY_LEVEL[Math.min(-setting, BYTES_BY_LEVEL.length) - 1];
}

function maxElements(setting: number): number {
  return setting >= 0 ? Math.max(setting, 1) : UNKNOWN_COUNT - 1;
}

export function canGrow(node: Listpack, bytes: number, elements: number, setting: number): boolean {
  return node.isWithin(maxBytes(setting) - bytes, maxElements(setting) - elements);
}

/** Whether the last node of a quicklist may stand as a plain listpack, using at most this share of the limit. */
export function canStandAlone(node: Listpack, share: number, setting: number): boolean {
  if (setting < 0) return node.size <= maxBytes(setting) * share;
  return node.count <= maxElements(setting) * share && node.read(FIRST, scratch).length <= BYTES_OF_COUNTED_NODE;
}
