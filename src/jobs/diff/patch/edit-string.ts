import { wholeBytes } from '../key-difference.js';
import type { Edit } from './editor.js';

/** Below this, a whole SET is as short and easier to read. */
const SHORTEST_EDITED = 256;

function stringsOf({ a, b }: Edit): Buffer[] {
  return [a, b].map((side) => wholeBytes(side()) as Buffer);
}

/** Only a string that is the same on both sides is not sent whole. Its expiry may still differ. */
export function keepString(edit: Edit): boolean {
  const [before, after] = stringsOf(edit);
  return before.equals(after);
}

/** A bitmap, or a string that was appended to, gets only the span that differs. */
export function editString(edit: Edit): boolean {
  const { batch, key } = edit;
  const [before, after] = stringsOf(edit);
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
