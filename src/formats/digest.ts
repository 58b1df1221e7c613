// The SHA-1 summary that a server's DEBUG DIGEST gives. Where order matters, a piece is chained into the running
// sum; where it does not, the pieces' hashes are XORed together.

import { locate, UnsupportedError } from '../base/errors.js';
import { digestText } from '../base/numbers/doubles.js';
import type { Int64 } from '../base/numbers/integers.js';
import { Slice } from '../base/slice.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../encoding/packed/stream-node.js';
import { Sha1Sum } from '../hashing/sha1-sum.js';
import { type Dataset, forEachEntry } from '../model/dataset.js';
import { DEFAULT_THRESHOLDS } from '../model/thresholds.js';
import type { Value, ValueType } from '../model/value.js';

const TYPE_NUMBERS: Partial<Record<ValueType, number>> = {
  string: 0,
  list: 1,
  set: 2,
  zset: 3,
  hash: 4,
  stream: 6,
  array: 7,
};
const KEY_EXPIRY_MARK = Slice.of('!!expire!!');
const FIELD_EXPIRY_MARK = Slice.of('!!hexpire!!');
const ARRAY_HOLE = Slice.of('(null)');
/** Every hole of an array is hashed, so a sparse one could take years. */
const MAX_ARRAY_HOLES = 50_000_000;

function bigEndian(value: number, into: Slice): Slice {
  into.reserve(4).writeUInt32BE(value);
  return into;
}

class ValueDigester extends StreamEntryVisitor {
  readonly sum = new Sha1Sum();
  private readonly element = new Sha1Sum();
  private readonly text = new Slice();
  /** What takes each score of -0 out of `sum` and puts 0 in. */
  private readonly zeroSigns = new Sha1Sum();
  private members = 0;
  private longestMember = 0;
  private nextIndex = 0;
  /** Those of all values so far, so that the limit bounds the whole job. */
  private holes = 0;

  /** Adds the value to `sum`. */
  add(value: Value, hasExpiry: boolean): Sha1Sum {
    const typeNumber = TYPE_NUMBERS[value.type];
    if (typeNumber === undefined) {
      const hint =
        value.type === 'module' ? 'Only the module knows it. Leave such keys out with --drop-modules.' : undefined;
      throw new UnsupportedError(`a value of the type ${value.type} has no digest that we can compute`, { hint });
    }
    this.sum.chain(bigEndian(typeNumber, this.text));
    this.nextIndex = this.members = this.longestMember = 0;
    this.zeroSigns.reset();
    value.visit(this);
    if (this.isPackedOnLoading(value)) this.sum.xor(this.zeroSigns);
    if (hasExpiry) this.sum.fold(KEY_EXPIRY_MARK);
    return this.sum;
  }

  override string(content: Slice): void {
    this.sum.chain(content);
  }

  override listElement(element: Slice): void {
    this.sum.chain(element);
  }

  override setMember(member: Slice): void {
    this.sum.fold(member);
  }

  override scoredMember(member: Slice, score: number): void {
    this.members++;
    this.longestMember = Math.max(this.longestMember, member.length);
    this.foldMember(this.sum, member, score);
    if (!Object.is(score, -0)) return;
    this.foldMember(this.zeroSigns, member, score);
    this.foldMember(this.zeroSigns, member, 0);
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    this.element.reset().chain(field).chain(value);
    if (expireAt !== undefined) this.element.fold(FIELD_EXPIRY_MARK);
    this.sum.foldSum(this.element);
  }

  override streamEntry({ id, fields, values, fieldCount }: StreamNodeReader): void {
    this.sum.chain(this.text.assignLatin1(`${id.ms}.${id.seq}`));
    for (let i = 0; i < fieldCount; i++) this.sum.chain(fields[i]).chain(values[i]);
  }

  override arrayElement(index: Int64, element: Slice): void {
    this.holes += Number(index) - this.nextIndex;
    if (this.holes > MAX_ARRAY_HOLES) {
      throw new UnsupportedError(`the digest walks every hole of an array, and this one reaches index ${index}`, {
        hint: 'Leave the key out with --exclude, or compare with `redis-tool diff`, which has no such limit.',
      });
    }
    for (; this.nextIndex < index; this.nextIndex++) this.sum.chain(ARRAY_HOLE);
    this.sum.chain(element);
    this.nextIndex++;
  }

  private foldMember(sum: Sha1Sum, member: Slice, score: number): void {
    sum.foldSum(
      this.element
        .reset()
        .chain(member)
        .chain(this.text.assignLatin1(digestText(score))),
    );
  }

  /** A server packs a small sorted set that was stored unpacked, and that turns a score of -0 into 0. */
  private isPackedOnLoading({ encoded }: Value): boolean {
    const { zsetMaxListpackEntries, zsetMaxListpackValue } = DEFAULT_THRESHOLDS;
    return (
      encoded?.storedAs === 'skiplist' &&
      this.members <= zsetMaxListpackEntries &&
      this.longestMember <= zsetMaxListpackValue
    );
  }
}

/** What DEBUG DIGEST-VALUE gives, as 40 hex digits. */
export function valueDigest(value: Value, hasExpiry: boolean): string {
  return new ValueDigester().add(value, hasExpiry).toHex();
}

/** What DEBUG DIGEST gives, as 40 hex digits. */
export function datasetDigest(dataset: Dataset): string {
  const digester = new ValueDigester();
  const byDatabase = new Map<number, Sha1Sum>();
  forEachEntry(dataset, ({ db, key, value, expireAt }) => {
    if (!byDatabase.has(db)) byDatabase.set(db, new Sha1Sum());
    digester.sum.reset().chain(key);
    try {
      byDatabase.get(db)?.foldSum(digester.add(value, expireAt !== undefined));
    } catch (error) {
      throw locate(error, { db, key: key.toBuffer() });
    }
  });
  const total = new Sha1Sum();
  for (const [db, keys] of [...byDatabase].sort(([a], [b]) => a - b)) total.chain(bigEndian(db, new Slice())).xor(keys);
  return total.toHex();
}
