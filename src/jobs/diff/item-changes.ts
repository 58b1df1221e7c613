// The values whose parts have names: sets, sorted sets, hashes, arrays and streams.

import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../../encoding/packed/stream-node.js';
import { streamEntryContent } from '../../formats/content.js';
import { FingerprintIndex, NOT_INDEXED } from '../../hashing/fingerprint-index.js';
import { Fingerprint } from '../../hashing/hash.js';
import { assignId, type StreamState } from '../../model/stream.js';
import type { Value } from '../../model/value.js';
import { withRoomFor } from '../../runtime/columns.js';
import { comparableScore, hashFacts } from '../content-hash.js';
import { type StreamScope, streamStateItems } from '../stream-items.js';
import type { Change, ChangeList } from './changes.js';
import { isSameExpiry, type Rules } from './rules.js';

/** It is borrowed. */
export interface Item {
  part: string;
  name: Slice;
  identity: Fingerprint;
  /** All but its name and expiry. */
  content: Fingerprint;
  expireAt: Int64 | undefined;
  /** A field's or element's bytes, or a member's score. */
  value: Slice | number | undefined;
  describe(): unknown;
}

class ItemVisitor extends StreamEntryVisitor {
  private readonly identity = new Fingerprint();
  private readonly content = new Fingerprint();
  private readonly text = new Slice();

  constructor(
    private readonly scope: StreamScope,
    private readonly receive: (item: Item) => void,
  ) {
    super();
  }

  override setMember(member: Slice, expireAt?: Int64): void {
    this.emit('member', member, () => (expireAt === undefined ? undefined : { expireAt }), undefined, expireAt);
  }

  override scoredMember(member: Slice, score: number): void {
    this.content.number(comparableScore(score));
    this.emit('member', member, () => score, score);
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    this.content.bytes(value);
    const describe = (): unknown => (expireAt === undefined ? value.toBuffer() : { value: value.toBuffer(), expireAt });
    this.emit('field', field, describe, value, expireAt);
  }

  override pathField(path: Slice, field: Slice, value: Slice): void {
    this.identity.bytes(path);
    this.hashField(this.text.assignLatin1(`${path.toLatin1()}/${field.toLatin1()}`), value);
  }

  override arrayCursor(index: Int64): void {
    this.content.number(index);
    this.emit('array', Slice.of('cursor'), () => index);
  }

  override arrayElement(index: Int64, element: Slice): void {
    this.content.bytes(element);
    this.emit('element', this.text.assignInteger(index), () => element.toBuffer(), element);
  }

  override streamEntry(entry: StreamNodeReader): void {
    for (let i = 0; i < entry.fieldCount; i++) this.content.bytes(entry.fields[i]).bytes(entry.values[i]);
    this.emit('entry', assignId(this.text, entry.id), () => streamEntryContent(entry).fields);
  }

  override streamState(state: StreamState): void {
    for (const { part, name, facts } of streamStateItems(state, this.scope)) {
      hashFacts(this.identity, [part]);
      hashFacts(this.content, Object.values(facts));
      this.emit(part, Slice.of(name), () => (Object.keys(facts).length > 0 ? facts : undefined));
    }
  }

  private emit(part: string, name: Slice, describe: () => unknown, value?: Slice | number, expireAt?: Int64): void {
    const { identity, content } = this;
    identity.bytes(name).finish();
    content.finish();
    this.receive({ part, name, identity, content, expireAt, value, describe });
    identity.reset();
    content.reset();
  }
}

/** `row` numbers the items in the value's own order. */
export function forEachItem(value: Value, { scope }: Rules, action: (item: Item, row: number) => void): void {
  let row = 0;
  value.visit(new ItemVisitor(scope, (item) => action(item, row++)));
}

/**
 * Calls `onNews` for each item that is new or different in B, with its row in A, and returns for each row of A whether
 * B has it. It holds only fingerprints of A's items. Each call of `a` or `b` gives that value afresh.
 */
export function compareItems(
  a: () => Value,
  b: () => Value,
  rules: Rules,
  onNews: (item: Item, rowInA: number | undefined) => void,
): Uint8Array {
  const index = new FingerprintIndex();
  /** By row, and 0 for none: no server stores that time. */
  let expiries = new Float64Array(0);
  forEachItem(a(), rules, ({ identity, content, expireAt }, row) => {
    index.add(identity, content);
    if (expireAt === undefined) return;
    expiries = withRoomFor(expiries, row);
    expiries[row] = Number(expireAt);
  });

  const isInB = new Uint8Array(index.size);
  // Most items follow the same one on both sides, and a search would miss the cache.
  let likely = 0;
  forEachItem(b(), rules, (item) => {
    const row = likely < index.size && index.hasName(likely, item.identity) ? likely : index.find(item.identity);
    if (row === NOT_INDEXED) return onNews(item, undefined);
    likely = row + 1;
    isInB[row] = 1;
    const before = (row < expiries.length && expiries[row]) || undefined;
    const after = Number(item.expireAt ?? 0) || undefined;
    if (!index.hasContent(row, item.content) || !isSameExpiry(before, after, rules)) onNews(item, row);
  });
  return isInB;
}

export function addItemChanges(list: ChangeList, a: () => Value, b: () => Value, rules: Rules): void {
  const lackingBefore = new Map<number, Change>();
  const isInB = compareItems(a, b, rules, ({ part, name, describe }, row) => {
    const change = list.add(row === undefined ? 'added' : 'changed', part);
    if (!change) return;
    Object.assign(change, { name: name.toBuffer(), after: describe() });
    if (row !== undefined) lackingBefore.set(row, change);
  });
  if (lackingBefore.size === 0 && !isInB.includes(0)) return;
  forEachItem(a(), rules, ({ part, name, describe }, row) => {
    const change = isInB[row] ? lackingBefore.get(row) : list.add('removed', part);
    if (change) Object.assign(change, { name: name.toBuffer(), before: describe() });
  });
}
