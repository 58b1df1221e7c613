import type { StringVisitor, Value } from '../../model/value.js';
import { addBytesChange } from '../common/changes.js';
import type { Comparing, Edit, EditOutcome } from '../type-definition.js';
import { peekString, stringOf } from './core.js';

const OBJ_STRING = 0;
/** Below this, a whole SET is as short as a SETRANGE, and easier to read. */
const SHORTEST_EDITED = 256;

const asText = (value: Value<StringVisitor>): Buffer => stringOf(value).toBuffer();

/** With `setrange`, a bitmap or a string that was appended to gets only the span that differs. */
function patch({ batch, key, a, b, options }: Edit<StringVisitor>): EditOutcome {
  const [before, after] = [asText(a()), asText(b())];
  // Only its expiry differs.
  if (before.equals(after)) return 'edited';
  if (!options.setrange || after.length < Math.max(before.length, SHORTEST_EDITED)) return 'declined';
  let start = 0;
  let end = after.length;
  while (start < before.length && before[start] === after[start]) start++;
  while (before[end - 1] === after[end - 1]) end--;
  if (end - start > after.length / 2) return 'declined';
  batch.command('SETRANGE', key, start, after.subarray(start, end));
  return 'edited';
}

export const STRING_COMPARING: Comparing<StringVisitor> = {
  digest: (value, digester) => digester.chainNumber(OBJ_STRING).chain(stringOf(value)),
  fingerprint: (value, { sequence }) => sequence.bytes(peekString(value)),
  hasStableLength: true,
  asText,
  listChanges: (a, b, _rules, changes) => addBytesChange(changes, 'value', asText(a()), asText(b())),
  patch,
};
