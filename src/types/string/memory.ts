import type { Int64 } from '../../base/numbers/integers.js';
import type { Entry } from '../../model/entry.js';
import { stringEncoding } from '../../model/thresholds.js';
import type { StringVisitor } from '../../model/value.js';
import type { Footprint } from '../common/memory/footprint.js';
import { STRUCT } from '../common/memory/server-model.js';
import { peekString } from './core.js';

/** A server has one object for each integer below this, which all keys share. */
const SHARED_INTEGERS = 10_000;

/** `hasStatistics` means that the key has an idle time or an access counter, which needs an object of its own. */
export function addString(
  footprint: Footprint,
  length: number,
  integer: Int64 | undefined,
  hasStatistics: boolean,
): void {
  const { allocator, model } = footprint;
  const encoding = stringEncoding(length, integer !== undefined);
  footprint.encoding = encoding;
  if (encoding === 'raw') footprint.addBlocks(allocator.string(length));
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
