import type { Int64 } from '../../base/numbers/integers.js';
import type { Entry } from '../../model/entry.js';
import { stringEncoding } from '../../model/thresholds.js';
import type { StringVisitor } from '../../model/value.js';
import { CACHE_LINE, flaggedStringSize, POINTER } from '../common/memory/allocator.js';
import type { Footprint } from '../common/memory/footprint.js';
import { STRUCT } from '../common/memory/server-model.js';
import { peekString } from './core.js';

/** A server has one object for each integer below this, which all keys share. */
const SHARED_INTEGERS = 10_000;

/** What a tiny key adds to its bytes in an object. */
const SHORTEST_KEY_OVERHEAD = 3;

/** For a server whose objects hold their keys. Returns whether the object also has room for a string of this length. */
function embed(footprint: Footprint, length: number): boolean {
  const { model, keyLength, expirySize, objectSize } = footprint;
  const size = flaggedStringSize(length) - (model.embeds === 'twoLines' ? POINTER : 0);
  const roughSize = STRUCT.object + keyLength + SHORTEST_KEY_OVERHEAD + size;
  let fits = objectSize + size <= (model.embeds === 'twoLines' ? 2 : 1) * CACHE_LINE;
  if (model.embeds === 'roughLine') fits = roughSize <= CACHE_LINE;
  else if (model.embeds === 'roughLineWithExpiry') fits = roughSize + expirySize <= CACHE_LINE;
  if (fits) footprint.resizeObject(Math.max(size, 0));
  return fits;
}

function addToObject(footprint: Footprint, length: number, isInteger: boolean): void {
  footprint.encoding = isInteger ? 'int' : embed(footprint, length) ? 'embstr' : 'raw';
  if (footprint.encoding === 'raw') footprint.addString(length);
}

/** `hasStatistics` means that the key has an idle time or an access counter, which needs an object of its own. */
export function addString(
  footprint: Footprint,
  length: number,
  integer: Int64 | undefined,
  hasStatistics: boolean,
): void {
  const { allocator, model } = footprint;
  if (model.keyIn === 'object') {
    addToObject(footprint, length, integer !== undefined);
    return;
  }
  const encoding = stringEncoding(length, integer !== undefined);
  footprint.encoding = encoding;
  if (encoding === 'raw') footprint.addString(length);
  else if (encoding === 'embstr') {
    const beyondObject = allocator.block(STRUCT.object + STRUCT.embeddedHeader + length) - STRUCT.object;
    footprint.add(model.reportsBlocks ? beyondObject : length + 2, beyondObject);
  }
  const canShare = integer !== undefined && !hasStatistics;
  if (canShare && integer >= 0 && integer < SHARED_INTEGERS) footprint.add(0, -STRUCT.object);
}

export function estimateString({ value, idle, frequency }: Entry<StringVisitor>, footprint: Footprint): void {
  // What was worth compressing is too long for an integer, so it need not be expanded.
  const compressed = value.encoded?.storedAs === 'lzf' ? value.encoded : undefined;
  const content = compressed ? undefined : peekString(value);
  const length = content?.length ?? compressed?.skip() ?? 0;
  footprint.stats.length = footprint.stats.longest = length;
  addString(footprint, length, content?.toInt64(), idle !== undefined || frequency !== undefined);
}
