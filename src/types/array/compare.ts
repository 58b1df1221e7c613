import { UnsupportedError } from '../../base/errors.js';
import { add, type Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { Value } from '../../model/value.js';
import type { Digester } from '../common/hashing.js';
import { addItemChanges, editItems, type ItemLister } from '../common/items.js';
import type { Comparing, EditOutcome } from '../type-definition.js';
import { type ArrayVisitor, forEachArrayElement } from './rdb-types.js';

const OBJ_ARRAY = 7;
const HOLE = Slice.of('(null)');
/** Every hole of an array is hashed, so a sparse one could take years. This bounds those of all arrays in a job. */
export const MAX_HOLES = 50_000_000;
const CURSOR = Slice.of('cursor');

function digest(array: Value<ArrayVisitor>, digester: Digester): void {
  const sum = digester.chainNumber(OBJ_ARRAY);
  let next = 0;
  forEachArrayElement(array, (index, element) => {
    digester.padding += Number(index) - next;
    if (digester.padding > MAX_HOLES) {
      throw new UnsupportedError(`the digest walks every hole of an array, and this one reaches index ${index}`, {
        hint: 'Leave the key out with --exclude, or compare with `redis-tool diff`, which has no such limit.',
      });
    }
    for (; next < index; next++) sum.chain(HOLE);
    sum.chain(element);
    next++;
  });
}

const listItems: ItemLister<ArrayVisitor> = (array, items) =>
  array.visit({
    arrayCursor(index): void {
      items.content.number(index);
      items.emit('array', CURSOR, () => index);
    },
    arrayElement(index, element): void {
      items.content.bytes(element);
      items.emit('element', items.text.assignInteger(index), () => element.toBuffer(), element);
    },
  });

export const ARRAY_COMPARING: Comparing<ArrayVisitor> = {
  digest,

  fingerprint(array, hasher): void {
    const cursor = forEachArrayElement(array, (index, element) => hasher.sequence.number(index).bytes(element));
    if (cursor !== undefined) hasher.addMember(hasher.newMember(), cursor);
  },

  hasStableLength: true,
  asText: undefined,
  listChanges: (a, b, rules, changes) => addItemChanges(listItems, { a, b, rules }, changes),

  patch(edit): EditOutcome {
    editItems(listItems, edit, {
      put({ part, name, value, describe }, commands): void {
        if (part === 'array') commands.write('ARSEEK', add(describe() as Int64, 1));
        else commands.gather('ARMSET', name, value as Slice);
      },
      remove: ({ part, name }, commands) =>
        part === 'array' ? commands.write('ARSEEK', 0) : commands.gather('ARDEL', name),
    });
    return 'edited';
  },
};
