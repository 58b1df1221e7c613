import { addItemChanges, editItems, type ItemLister } from '../common/items.js';
import type { Comparing, EditOutcome } from '../type-definition.js';
import { MEMBER_EXPIRIES } from './expiries.js';
import type { SetVisitor } from './rdb-types.js';

const OBJ_SET = 2;

const listMembers: ItemLister<SetVisitor> = (value, items) =>
  value.visit({
    setMember: (member, expireAt) =>
      items.emit('member', member, () => (expireAt === undefined ? undefined : { expireAt }), undefined, expireAt),
  });

export const SET_COMPARING: Comparing<SetVisitor> = {
  digest(value, digester): void {
    const sum = digester.chainNumber(OBJ_SET);
    value.visit({ setMember: (member) => sum.fold(member) });
  },

  fingerprint: (value, hasher) =>
    value.visit({
      onlyLooks: true,
      setMember: (member, expireAt) => hasher.addMember(hasher.newMember().bytes(member), expireAt),
    }),

  hasStableLength: true,
  asText: undefined,
  listChanges: (a, b, rules, changes) => addItemChanges(listMembers, { a, b, rules }, changes),

  patch(edit): EditOutcome {
    if (MEMBER_EXPIRIES.mayHaveSome(edit.a()) || MEMBER_EXPIRIES.mayHaveSome(edit.b())) return 'declined';
    editItems(listMembers, edit, {
      put: ({ name }, commands) => commands.gather('SADD', name),
      remove: ({ name }, commands) => commands.gather('SREM', name),
    });
    return 'edited';
  },
};
