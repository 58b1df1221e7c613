// No command works on a set whose members expire, and no encoder writes one, so it exists only in RDB form.

import { encodeValue } from '../../encoding/rdb/rdb-value.js';
import type { Value } from '../../model/value.js';
import type { ElementExpiries } from '../type-core.js';
import { RDB_TYPE_SET_METADATA, type SetMember, type SetVisitor } from './rdb-types.js';
export function membersOf(value: Value<SetVisitor>): SetMember[] {
  const members: SetMember[] = [];
  value.visit({
    setMember: (member, expireAt) =>
      members.push({ member: member.toBuffer(), ...(expireAt !== undefined && { expireAt }) }),
  });
  return members;
}

export function encodeExpiringSet(members: readonly SetMember[]): Value<SetVisitor> {
  return encodeValue(RDB_TYPE_SET_METADATA, (output) => {
    // Expiries count from the earliest that there can be, which leaves them as they are.
    output.out.int64LE(1);
    output.length(members.length);
    for (const { member, expireAt = 0 } of members) {
      output.length(expireAt);
      output.buffer(member);
    }
  });
}

export const MEMBER_EXPIRIES: ElementExpiries<SetVisitor> = {
  mayHaveSome: ({ encoded }) => encoded?.rdbType.hasExpiries ?? false,
  persisted: (value) => ({
    type: 'set',
    visit: (visitor) => value.visit({ setMember: (member) => visitor.setMember(member) }),
  }),
  unexpired: (value, now) => encodeExpiringSet(membersOf(value).filter(({ expireAt = now }) => expireAt >= now)),
};
