import { Slice } from '../../base/slice.js';
import type { Range } from '../../encoding/json/fields.js';
import { arrayOf, isObject, type JsonObject, objectOf, optionalInteger, sliceOf } from '../../encoding/json/fields.js';
import { writeJsonBytes, writeJsonValue } from '../../encoding/json/json-writer.js';
import { MAX_FIELD_EXPIRY } from '../../encoding/rdb/expiries.js';
import type { Value } from '../../model/value.js';
import { bytesColumn, expiryColumn } from '../common/columns.js';
import { commaSeparated, type JsonlParts, jsonlCollection } from '../common/jsonl.js';
import type { Presentation } from '../type-definition.js';
import { encodeExpiringSet, membersOf } from './expiries.js';
import type { SetMember, SetVisitor } from './rdb-types.js';

const EXPIRY_RANGE: Range = [1, MAX_FIELD_EXPIRY];

const scratch = new Slice();

const isMemberObject = (item: unknown): item is JsonObject => isObject(item) && 'member' in item;

function readMember(item: unknown, visitor: SetVisitor): void {
  const { member, expireAt } = isMemberObject(item)
    ? objectOf(item, 'a member', ['member', 'expireAt'])
    : { member: item, expireAt: undefined };
  visitor.setMember(
    sliceOf(member, 'a member', scratch),
    optionalInteger(expireAt, 'a member\'s "expireAt"', EXPIRY_RANGE),
  );
}

function hasExpiringMember(parts: JsonlParts): boolean {
  let found = false;
  parts((json) => {
    found ||= arrayOf(json, '"value"').some((item) => isMemberObject(item) && (item.expireAt ?? null) !== null);
  });
  return found;
}

export const SET_PRESENTATION: Presentation<SetVisitor, SetMember[]> = {
  content: membersOf,
  toJson: (members) => members.map((item) => (item.expireAt === undefined ? item.member : item)),
  show: (members, printer) => printer.table([...expiryColumn(members), bytesColumn('Member', 'member')], members),
  raw: (members) => members.map(({ member }) => member),
  listStrings: (value, visitor) => value.visit({ setMember: (member) => visitor.member(member) }),

  writePlainJson(value, out): void {
    const nextItem = commaSeparated(out);
    out.latin1('[');
    value.visit({ setMember: (member) => writeJsonBytes(nextItem(), member) });
    out.latin1(']');
  },

  createJsonlWriter: (lines) => (value) => {
    lines.beginItems();
    value.visit({
      setMember(member, expireAt): void {
        if (expireAt === undefined) writeJsonBytes(lines.nextItem(), member);
        else writeJsonValue(lines.nextItem(), { member, expireAt });
      },
    });
    lines.endItems();
  },

  readJsonl(parts): Value<SetVisitor> {
    const value = jsonlCollection('set', parts, readMember);
    return hasExpiringMember(parts) ? encodeExpiringSet(membersOf(value)) : value;
  },
};
