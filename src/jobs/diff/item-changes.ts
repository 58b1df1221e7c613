// The values whose parts have names: sets, sorted sets, hashes, arrays and streams.
import { withRoomFor } from '../../bytes/columns.js';
import { FingerprintIndex, NOT_INDEXED } from '../../bytes/fingerprint-index.js';
import { Fingerprint } from '../../bytes/hash.js';
import type { Int64 } from '../../bytes/integers.js';
import { Slice } from '../../bytes/slice.js';
import { streamEntryContent } from '../../formats/content.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../../formats/packed/stream-node.js';
import { assignId, type StreamState } from '../../model/stream.js';
import type { Value } from '../../model/value.js';
import { comparableScore, hashFacts } from '../content-hash.js';
import { type StreamScope, streamStateItems } from '../stream-items.js';
import type { Change, ChangeList } from './changes.js';
import { isSameExpiry, type Rules } from './rules.js';

/** It is on loan. */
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

/** Told how A's items relate to B's. `row` numbers A's items in their own order. */
export interface ItemListener {
  /** First, for each item that is new or different in B. */
  inB(item: Item, row: number | undefined): void;
  /** Then, for each item of A. */
  inA(item: Item, row: number, isInB: boolean): void;
}

/** Holds only fingerprints of A's items. Each call of `a` or `b` gives that value afresh. */
export function compareItems(a: () => Value, b: () => Value, rules: Rules, listener: ItemListener): void {
  const forEachItem = (value: Value, action: (item: Item) => void): void =>
    value.visit(new ItemVisitor(rules.scope, action));
  const index = new FingerprintIndex();
  /** By row, and 0 for none: no server stores that time. */
  let expiries = new Float64Array(0);
  forEachItem(a(), ({ identity, content, expireAt }) => {
    const row = index.add(identity, content);
    if (expireAt === undefined) return;
    expiries = withRoomFor(expiries, row);
    expiries[row] = Number(expireAt);
  });

  const isInB = new Uint8Array(index.size);
  forEachItem(b(), (item) => {
    const row = index.find(item.identity);
    if (row === NOT_INDEXED) return listener.inB(item, undefined);
    isInB[row] = 1;
    const before = (row < expiries.length && expiries[row]) || undefined;
    const after = Number(item.expireAt ?? 0) || undefined;
    if (!index.hasContent(row, item.content) || !isSameExpiry(before, after, rules)) listener.inB(item, row);
  });

  let row = 0;
  forEachItem(a(), (item) => listener.inA(item, row, isInB[row++] === 1));
}

export function addItemChanges(list: ChangeList, a: () => Value, b: () => Value, rules: Rules): void {
  const lackingBefore = new Map<number, Change>();
  compareItems(a, b, rules, {
    inB({ part, name, describe }, row): void {
      const change = list.add(row === undefined ? 'added' : 'changed', part);
      if (!change) return;
      Object.assign(change, { name: name.toBuffer(), after: describe() });
      if (row !== undefined) lackingBefore.set(row, change);
    },
    inA({ part, name, describe }, row, isInB): void {
      const change = isInB ? lackingBefore.get(row) : list.add('removed', part);
      if (change) Object.assign(change, { name: name.toBuffer(), before: describe() });
    },
  });
}
