import type { Int64 } from '../base/numbers/integers.js';
import { Slice } from '../base/slice.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../encoding/packed/stream-node.js';
import { documentIn } from '../formats/rdb/redis-json.js';
import { Fingerprint } from '../hashing/hash.js';
import type { Entry } from '../model/entry.js';
import type { StreamState } from '../model/stream.js';
import { VALUE_TYPES, type ValueType } from '../model/value.js';
import { type StreamScope, streamStateItems } from './stream-items.js';

type Attributes = Pick<Entry, 'expireAt' | 'metadata'>;

const scratch = new Slice();

/** Feeds a fingerprint a flat list of bytes, text and numbers. */
export function hashFacts(fingerprint: Fingerprint, facts: Iterable<unknown>): Fingerprint {
  for (const fact of facts) {
    if (typeof fact === 'number' || typeof fact === 'bigint') fingerprint.number(fact);
    else if (fact === undefined) fingerprint.word(-1);
    else if (Buffer.isBuffer(fact)) fingerprint.bytes(Slice.of(fact));
    else fingerprint.bytes(scratch.assignLatin1(String(fact)));
  }
  return fingerprint;
}

/** Whether a server keeps the sign of -0 depends on the encoding, so that sign is not content. */
export function comparableScore(score: number): number {
  return score === 0 ? 0 : score;
}

/** Fingerprints what an entry holds, whatever its encoding and the order of its members. */
export class ContentHasher extends StreamEntryVisitor {
  override readonly takesAnyOrder = true;
  override readonly onlyLooks = true;
  private readonly sequence = new Fingerprint();
  private readonly member = new Fingerprint();
  /** The members' fingerprints, added up. */
  private highSum = 0;
  private lowSum = 0;

  constructor(private readonly streamScope: StreamScope) {
    super();
  }

  /** The key is not part of it. The result is borrowed. */
  hash(entry: Entry): Fingerprint {
    this.begin(entry.value.type);
    entry.value.visit(this);
    return this.finish(entry);
  }

  /** For a value that comes in pieces: `begin`, pass them to the visitor's methods, and `finish`. */
  begin(type: ValueType): void {
    this.sequence.reset().word(VALUE_TYPES.indexOf(type));
    this.highSum = this.lowSum = 0;
  }

  finish({ expireAt, metadata }: Attributes): Fingerprint {
    const { sequence } = this;
    sequence.word(this.highSum).word(this.lowSum);
    if (expireAt !== undefined) sequence.word(-2).number(expireAt);
    if (metadata) sequence.word(-3).bytes(Slice.of(metadata));
    return sequence.finish();
  }

  override string(content: Slice): void {
    this.sequence.bytes(content);
  }

  override listElement(element: Slice): void {
    this.sequence.bytes(element);
  }

  override setMember(member: Slice, expireAt?: Int64): void {
    this.addMember(this.member.reset().bytes(member), expireAt);
  }

  override scoredMember(member: Slice, score: number): void {
    this.addMember(this.member.reset().bytes(member), comparableScore(score));
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    this.addMember(this.member.reset().bytes(field).bytes(value), expireAt);
  }

  override pathField(path: Slice, field: Slice, value: Slice): void {
    this.addMember(this.member.reset().bytes(path).bytes(field).bytes(value), undefined);
  }

  override streamEntry({ id, fields, values, fieldCount }: StreamNodeReader): void {
    this.sequence.number(id.ms).number(id.seq).word(fieldCount);
    for (let i = 0; i < fieldCount; i++) this.sequence.bytes(fields[i]).bytes(values[i]);
  }

  override streamState(state: StreamState): void {
    for (const { part, name, facts } of streamStateItems(state, this.streamScope)) {
      hashFacts(this.sequence, [part, name, ...Object.values(facts)]);
    }
  }

  override arrayCursor(index: Int64): void {
    this.addMember(this.member.reset(), index);
  }

  override arrayElement(index: Int64, element: Slice): void {
    this.sequence.number(index).bytes(element);
  }

  override opaque(owner: string, encoded: Slice): void {
    // The same document may be stored compressed or not.
    const document = documentIn(owner, encoded);
    this.sequence.bytes(document ? Slice.of(document) : encoded);
  }

  private addMember(member: Fingerprint, number: Int64 | undefined): void {
    if (number !== undefined) member.number(number);
    member.finish();
    this.highSum = (this.highSum + member.high) | 0;
    this.lowSum = (this.lowSum + member.low) | 0;
  }
}
