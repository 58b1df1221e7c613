// The values whose parts have names: sets, sorted sets, hashes, arrays and streams.
import { FingerprintIndex, NOT_INDEXED } from '../../bytes/fingerprint-index.js';
import { Fingerprint } from '../../bytes/hash.js';
import type { Int64 } from '../../bytes/integers.js';
import { Slice } from '../../bytes/slice.js';
import { streamEntryContent } from '../../formats/content.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../../formats/packed/stream-node.js';
import { formatId, type StreamState } from '../../model/stream.js';
import type { Value } from '../../model/value.js';
import { comparableScore, hashFacts } from '../content-hash.js';
import { type StreamScope, streamStateItems } from '../stream-items.js';
import type { Change, ChangeList } from './changes.js';

interface Item {
  part: string;
  name: Slice;
  identity: Fingerprint;
  content: Fingerprint;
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
    this.content.number(expireAt ?? Number.NaN);
    this.emit('member', member, () => (expireAt === undefined ? undefined : { expireAt }));
  }

  override scoredMember(member: Slice, score: number): void {
    this.content.number(comparableScore(score));
    this.emit('member', member, () => score);
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    this.content.bytes(value).number(expireAt ?? Number.NaN);
    this.emit('field', field, () =>
      expireAt === undefined ? value.toBuffer() : { value: value.toBuffer(), expireAt },
    );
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
    this.emit('element', this.text.assignInteger(index), () => element.toBuffer());
  }

  override streamEntry(entry: StreamNodeReader): void {
    for (let i = 0; i < entry.fieldCount; i++) this.content.bytes(entry.fields[i]).bytes(entry.values[i]);
    this.emit('entry', this.text.assignLatin1(formatId(entry.id)), () => streamEntryContent(entry).fields);
  }

  override streamState(state: StreamState): void {
    for (const { part, name, facts } of streamStateItems(state, this.scope)) {
      hashFacts(this.identity, [part]);
      hashFacts(this.content, Object.values(facts));
      this.emit(part, Slice.of(name), () => (Object.keys(facts).length > 0 ? facts : undefined));
    }
  }

  private emit(part: string, name: Slice, describe: () => unknown): void {
    const { identity, content } = this;
    this.receive({ part, name, identity: identity.bytes(name).finish(), content: content.finish(), describe });
    identity.reset();
    content.reset();
  }
}

/** Holds only fingerprints of A's items. Each call of `a` or `b` gives that value afresh. */
export function addItemChanges(list: ChangeList, a: () => Value, b: () => Value, scope: StreamScope): void {
  const forEachItem = (value: Value, action: (item: Item) => void): void => value.visit(new ItemVisitor(scope, action));
  const index = new FingerprintIndex();
  forEachItem(a(), ({ identity, content }) => index.add(identity, content));

  const isInB = new Uint8Array(index.size);
  const lackingBefore = new Map<number, Change>();
  forEachItem(b(), ({ part, name, identity, content, describe }) => {
    const row = index.find(identity);
    if (row !== NOT_INDEXED) isInB[row] = 1;
    if (row !== NOT_INDEXED && index.hasContent(row, content)) return;
    const change = list.add(row === NOT_INDEXED ? 'added' : 'changed', part);
    if (!change) return;
    Object.assign(change, { name: name.toBuffer(), after: describe() });
    if (row !== NOT_INDEXED) lackingBefore.set(row, change);
  });

  let row = 0;
  forEachItem(a(), ({ part, name, describe }) => {
    const change = isInB[row] ? lackingBefore.get(row) : list.add('removed', part);
    if (change) Object.assign(change, { name: name.toBuffer(), before: describe() });
    row++;
  });
}
