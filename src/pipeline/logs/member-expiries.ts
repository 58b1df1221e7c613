// KeyDB gives expiries to the members of hashes, sets and sorted sets, and keeps them beside the value, so that writing
// a member again leaves its expiry alone. A replay does the same, and at its end folds them into the values.

import type { Warn } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { boundedArg } from '../../engine/arguments.js';
import type { Client } from '../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { CommandTable } from '../../engine/command-table.js';
import type { Database } from '../../engine/database.js';
import type { Engine } from '../../engine/engine.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { unkeptExpiries, withMemberExpiries } from '../../formats/rdb/vendors/keydb.js';
import type { Value } from '../../model/value.js';
import { expiriesOf, measure } from '../../types/core-registry.js';
import { HASH_KIND } from '../../types/hash/live/kind.js';
import type { HashVisitor } from '../../types/hash/visitor.js';
import { SET_KIND } from '../../types/set/live/kind.js';
import type { SetVisitor } from '../../types/set/rdb-types.js';
import { SORTED_SET_KIND } from '../../types/zset/live/sorted-set.js';

const NO_MEMBERS = new CommandError('ERR object type is unsupported');

/** Undefined for a type without members. */
function hasMember(db: Database, row: Row, member: Slice): boolean | undefined {
  switch (db.type(row)) {
    case 'hash':
      return db.collection(row, HASH_KIND).has(member);
    case 'set':
      return db.collection(row, SET_KIND).has(member);
    case 'zset':
      return db.collection(row, SORTED_SET_KIND).score(member) !== undefined;
    default:
      return undefined;
  }
}

function pexpirememberat(client: Client, [, key, member, time]: Args): void {
  const expireAt = boundedArg(time, 1, Number.MAX_SAFE_INTEGER);
  const row = client.find(key);
  const isMember = row !== NO_ROW && hasMember(client.db, row, member);
  if (isMember === undefined) throw NO_MEMBERS;
  if (isMember) {
    const { memberExpiries } = client.db.attributes;
    memberExpiries.set(row, (memberExpiries.get(row) ?? new Map()).set(member.toLatin1(), expireAt));
  }
  client.reply.integer(+isMember);
}

function persistMember(client: Client, [, key, member]: Args): void {
  const expiries = client.db.attributes.memberExpiries.get(client.find(key));
  client.reply.integer(expiries?.delete(member.toLatin1()) ? 1 : 0);
}

/** Only a log has these: no client can send them. */
export const KEYDB_COMMANDS = new CommandTable([
  { name: 'pexpirememberat', arity: 4, flags: ['write'], keys: FIRST_KEY, run: pexpirememberat },
  { name: 'persist', arity: 3, flags: ['write'], keys: FIRST_KEY, run: persistMember },
]);

/** After a command: a member that it removed must not pass its expiry on to a later one of the same name. */
export function forgetRemovedMembers(db: Database, command: Command, args: Args): void {
  const { memberExpiries } = db.attributes;
  const row = args.length > 1 ? db.keys.find(args[1]) : NO_ROW;
  const expiries = memberExpiries.get(row);
  if (!expiries) return;
  if (command.name.endsWith('store')) expiries.clear();
  for (const word of args.slice(2)) {
    if (expiries.has(word.toLatin1()) && !hasMember(db, row, word)) expiries.delete(word.toLatin1());
  }
}

function expiriesIn(value: Value<SetVisitor & HashVisitor>): Map<string, Int64> {
  const expiries = new Map<string, Int64>();
  function note(member: Slice, expireAt?: Int64): void {
    if (expireAt !== undefined) expiries.set(member.toLatin1(), expireAt);
  }
  value.visit({ setMember: note, hashField: (field, _value, expireAt) => note(field, expireAt) });
  return expiries;
}

/** Takes the expiries out of the values that KeyDB's snapshot gave, so that its commands can work on them. */
export function unfoldMemberExpiries(engine: Engine): void {
  for (const db of engine.databases()) {
    for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
      const value = db.value(row);
      const expiries = expiriesOf(value);
      if (!expiries) continue;
      const byMember = expiriesIn(value);
      db.setCopy(db.keys.key(row, new Slice()).clone(), expiries.persisted(value));
      db.attributes.memberExpiries.set(row, byMember);
    }
  }
}

/** Gives each value the stored form that it has when it comes from KeyDB's snapshot. */
export function foldMemberExpiries(engine: Engine, warn: Warn): void {
  for (const db of engine.databases()) {
    const { memberExpiries } = db.attributes;
    for (const [row, all] of memberExpiries) {
      const expiries = new Map([...all].filter(([member]) => hasMember(db, row, Slice.of(member))));
      if (expiries.size === 0) continue;
      if (db.type(row) === 'zset') warn(unkeptExpiries('zset'));
      const value = db.value(row);
      const folded = withMemberExpiries(value, measure(value).length, expiries);
      db.setEncoded(db.keys.key(row, new Slice()).clone(), folded);
    }
    memberExpiries.clear();
  }
}
