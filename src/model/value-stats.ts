import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import type { StreamId, StreamState } from './stream.js';
import { type Value, ValueVisitor } from './value.js';

/** What decides a value's encoding, gathered in one visit. One object measures value after value. */
export class ValueStats extends ValueVisitor {
  /** A string's bytes, a collection's elements. */
  length = 0;
  /** The most bytes in one element, field or field's value. */
  longest = 0;
  /** The bytes in all of them. */
  contentSize = 0;
  /** Whether a string, or every member of a set, is an integer. */
  allIntegers = true;
  earliestExpiry: Int64 | undefined = undefined;
  /** The nodes of a stream or a stored list. */
  nodes = 0;
  hasPlainNode = false;
  stream: StreamState | undefined = undefined;
  /** The module whose value this is. */
  owner: string | undefined = undefined;

  measure(value: Value): this {
    this.length = this.longest = this.contentSize = this.nodes = 0;
    this.allIntegers = true;
    this.hasPlainNode = false;
    this.earliestExpiry = this.stream = this.owner = undefined;
    value.visit(this);
    return this;
  }

  override string(content: Slice): void {
    this.length = this.longest = this.contentSize = content.length;
    this.allIntegers = content.toInt64() !== undefined;
  }

  override listNode(isPacked: boolean): void {
    this.nodes++;
    this.hasPlainNode ||= !isPacked;
  }

  override listElement(element: Slice): void {
    this.count(element);
  }

  override setMember(member: Slice, expireAt?: Int64): void {
    this.count(member, expireAt);
    this.allIntegers &&= member.toInt64() !== undefined;
  }

  override scoredMember(member: Slice): void {
    this.count(member);
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    this.count(field, expireAt);
    this.weigh(value);
  }

  override streamNode(_baseId: StreamId, listpack: Slice): void {
    this.nodes++;
    this.contentSize += listpack.length;
  }

  override streamState(state: StreamState): void {
    this.stream = state;
    this.length = state.length;
  }

  override arrayElement(_index: Int64, element: Slice): void {
    this.count(element);
  }

  override pathField(_path: Slice, field: Slice, value: Slice): void {
    this.hashField(field, value);
  }

  override opaque(owner: string, encoded: Slice): void {
    this.owner = owner;
    this.length = this.contentSize = encoded.length;
  }

  private count(element: Slice, expireAt?: Int64): void {
    this.length++;
    this.weigh(element);
    if (expireAt !== undefined && expireAt <= (this.earliestExpiry ?? expireAt)) this.earliestExpiry = expireAt;
  }

  private weigh({ length }: Slice): void {
    this.contentSize += length;
    if (length > this.longest) this.longest = length;
  }
}
