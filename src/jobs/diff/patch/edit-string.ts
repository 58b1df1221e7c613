import { wholeBytes } from '../key-difference.js';
import type { Edit } from './editor.js';

/** Below this, a whole SET is as short and easier to read. */
const SHORTEST_EDITED = 256;

/** A bitmap, or a string that was appended to, gets only the span that differs. */
export function editString({ batch, key, a, b }: Edit): boolean {
  const [before, after] = [a, b].map((side) => wholeBytes(side()) as Buffer);
  if (before.equals(after)) return true;
  if (after.length < Math.max(before.length, SHORTEST_EDITED)) return false;
  let start = 0;
  let end = after.length;
  while (start < before.length && before[start] === after[start]) start++;
  while (before[end - 1] === after[end - 1]) end--;
  if (end - start > after.length / 2) return false;
  batch.command('SETRANGE', key, start, after.subarray(start, end));
  return true;
}
