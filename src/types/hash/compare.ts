import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { FEATURE, type Target, targetHas } from '../../model/target.js';
import type { ContentHasher } from '../common/hashing.js';
import { addItemChanges, editItems, type ItemEmitter, type ItemLister } from '../common/items.js';
import type { Comparing, EditOutcome } from '../type-definition.js';
import type { HashVisitor } from './visitor.js';

const OBJ_HASH = 4;
const FIELD_EXPIRY_MARK = Slice.of('!!hexpire!!');

/** The command that sets several fields. */
export function setterOn(target: Target): string {
  return targetHas(target, FEATURE.variadicHset) ? 'HSET' : 'HMSET';
}

export function fingerprintField(hasher: ContentHasher, field: Slice, value: Slice, expireAt?: Int64): void {
  hasher.addMember(hasher.newMember().bytes(field).bytes(value), expireAt);
}

export function emitField(items: ItemEmitter, field: Slice, value: Slice, expireAt?: Int64): void {
  items.content.bytes(value);
  const describe = (): unknown => (expireAt === undefined ? value.toBuffer() : { value: value.toBuffer(), expireAt });
  items.emit('field', field, describe, value, expireAt);
}

const listFields: ItemLister<HashVisitor> = (hash, items) =>
  hash.visit({ hashField: (field, value, expireAt) => emitField(items, field, value, expireAt) });

export const HASH_COMPARING: Comparing<HashVisitor> = {
  digest(hash, digester): void {
    const { piece } = digester;
    const sum = digester.chainNumber(OBJ_HASH);
    hash.visit({
      hashField(field, value, expireAt): void {
        piece.reset().chain(field).chain(value);
        if (expireAt !== undefined && digester.marksFieldExpiries) piece.fold(FIELD_EXPIRY_MARK);
        sum.foldSum(piece);
      },
    });
  },

  fingerprint: (hash, hasher) =>
    hash.visit({
      onlyLooks: true,
      hashField: (field, value, expireAt) => fingerprintField(hasher, field, value, expireAt),
    }),

  hasStableLength: true,
  asText: undefined,
  listChanges: (a, b, rules, changes) => addItemChanges(listFields, { a, b, rules }, changes),

  patch(edit): EditOutcome {
    const setter = setterOn(edit.target);
    editItems(listFields, edit, {
      put({ name, value, expireAt }, commands): void {
        commands.gather(setter, name, value as Slice);
        if (expireAt !== undefined) commands.write('HPEXPIREAT', expireAt, 'FIELDS', 1, name);
      },
      remove: ({ name }, commands) => commands.gather('HDEL', name),
    });
    // A hash whose fields have all expired has taken its own expiry with it.
    return 'recreated';
  },
};
