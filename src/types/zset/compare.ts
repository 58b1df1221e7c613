import { digestText, roundTripText } from '../../base/numbers/doubles.js';
import type { Slice } from '../../base/slice.js';
import { Sha1Sum } from '../../hashing/sha1-sum.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Value } from '../../model/value.js';
import { ValueStats } from '../../model/value-stats.js';
import { staysPacked } from '../common/encodings.js';
import type { ContentHasher, Digester } from '../common/hashing.js';
import { addItemChanges, editItems, type ItemLister } from '../common/items.js';
import type { Comparing, EditOutcome } from '../type-definition.js';
import type { SortedSetVisitor } from './rdb-types.js';

const OBJ_ZSET = 3;

/** Whether a server keeps the sign of -0 depends on the encoding, so that sign is not content. */
function comparableScore(score: number): number {
  return score === 0 ? 0 : score;
}

export function fingerprintMember(hasher: ContentHasher, member: Slice, score: number): void {
  hasher.addMember(hasher.newMember().bytes(member), comparableScore(score));
}

function digest(value: Value<SortedSetVisitor>, digester: Digester): void {
  const { piece, text } = digester;
  const sum = digester.chainNumber(OBJ_ZSET);
  const stats = new ValueStats();
  /** What takes each score of -0 out of `sum` and puts 0 in. */
  let zeroSigns: Sha1Sum | undefined;
  const fold = (into: Sha1Sum, member: Slice, score: number): unknown =>
    into.foldSum(
      piece
        .reset()
        .chain(member)
        .chain(text.assignLatin1(digestText(score))),
    );
  value.visit({
    scoredMember(member, score): void {
      stats.count(member);
      fold(sum, member, score);
      if (!Object.is(score, -0)) return;
      zeroSigns ??= new Sha1Sum();
      fold(zeroSigns, member, score);
      fold(zeroSigns, member, 0);
    },
  });
  // A server packs a small sorted set that was stored unpacked, and that turns a score of -0 into 0.
  const { zsetMaxListpackEntries, zsetMaxListpackValue } = DEFAULT_THRESHOLDS;
  const isStoredUnpacked = value.encoded?.storedAs === 'skiplist';
  if (zeroSigns && isStoredUnpacked && staysPacked(value, stats, zsetMaxListpackEntries, zsetMaxListpackValue))
    sum.xor(zeroSigns);
}

const listMembers: ItemLister<SortedSetVisitor> = (value, items) =>
  value.visit({
    scoredMember(member, score): void {
      items.content.number(comparableScore(score));
      items.emit('member', member, () => score, score);
    },
  });

export const ZSET_COMPARING: Comparing<SortedSetVisitor> = {
  digest,
  fingerprint: (value, hasher) =>
    value.visit({
      onlyLooks: true,
      takesAnyOrder: true,
      scoredMember: (member, score) => fingerprintMember(hasher, member, score),
    }),
  hasStableLength: true,
  asText: undefined,
  listChanges: (a, b, rules, changes) => addItemChanges(listMembers, { a, b, rules }, changes),

  patch(edit): EditOutcome {
    editItems(listMembers, edit, {
      put: ({ name, value }, commands) => commands.gather('ZADD', roundTripText(value as number), name),
      remove: ({ name }, commands) => commands.gather('ZREM', name),
    });
    return 'edited';
  },
};
