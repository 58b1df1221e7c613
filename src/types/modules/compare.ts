// Modules' values are compared by their content where we know the type, and otherwise by their bytes.

import { Slice } from '../../base/slice.js';
import type { Value } from '../../model/value.js';
import { addBytesChange } from '../common/changes.js';
import { hashFacts, noDigest } from '../common/hashing.js';
import type { OpaqueVisitor } from '../opaque/rdb-types.js';
import type { Comparing, EditOutcome } from '../type-definition.js';
import { LiveModuleValue } from './live.js';
import type { Decoded } from './lookup.js';
import { decodeBytes, withBytes } from './lookup.js';

/** A value that must not be changed. One that lives in the engine is neither saved nor copied for this. */
export function decode(value: Value<OpaqueVisitor>): Decoded | Buffer {
  const live = value instanceof LiveModuleValue ? value.object : undefined;
  if (live?.type) return { type: live.type, value: live.value };
  return withBytes(value, (owner, bytes) => decodeBytes(owner, bytes) ?? bytes.toBuffer());
}

/** Both sides, if they are of one type that we know. */
function decodeBoth(a: Value<OpaqueVisitor>, b: () => Value<OpaqueVisitor>): [Decoded, Decoded] | undefined {
  const before = decode(a);
  const after = decode(b());
  return Buffer.isBuffer(before) || Buffer.isBuffer(after) || before.type !== after.type ? undefined : [before, after];
}

const bytesOf = (value: Value<OpaqueVisitor>): Buffer => withBytes(value, (_owner, bytes) => bytes.toBuffer());

export const MODULE_COMPARING: Comparing<OpaqueVisitor> = {
  digest({ type }): never {
    throw noDigest(type, 'Only the module knows it. Leave such keys out with --drop-modules.');
  },

  fingerprint(value, hasher): void {
    const decoded = decode(value);
    if (Buffer.isBuffer(decoded)) hasher.sequence.bytes(Slice.of(decoded));
    else {
      hashFacts(hasher.sequence, [decoded.type.owner]);
      decoded.type.fingerprint(decoded.value, hasher);
    }
  },

  hasStableLength: false,
  asText: undefined,

  listChanges(a, b, _rules, changes): void {
    const both = decodeBoth(a(), b);
    const [before, after] = [a, b].map((side) => side().owner);
    if (both) both[0].type.listChanges(both[0].value, both[1].value, changes);
    else if (before && after && before !== after) {
      addBytesChange(changes, 'module type', Buffer.from(before), Buffer.from(after));
    } else addBytesChange(changes, 'value', bytesOf(a()), bytesOf(b()));
  },

  patch(edit): EditOutcome {
    const both = decodeBoth(edit.a(), edit.b);
    return both?.[0].type.patch(both[0].value, both[1].value, edit) ?? 'declined';
  },
};
