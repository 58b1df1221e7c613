// Comparing and patching the types whose parts have names: members, fields, indexes or IDs.

import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import type { CommandBatch } from '../../encoding/resp/command-batch.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import { FingerprintIndex, NOT_INDEXED } from '../../hashing/fingerprint-index.js';
import { Fingerprint } from '../../hashing/hash.js';
import type { Value } from '../../model/value.js';
import { withRoomFor } from '../../runtime/columns.js';
import type { Edit } from '../type-definition.js';
import type { Change, ChangeList } from './changes.js';
import { isSameExpiry, type Rules, type Scope } from './rules.js';

/** One named part of a value. It is borrowed. */
export interface Item {
  part: string;
  name: Slice;
  identity: Fingerprint;
  /** All but its name and expiry. */
  content: Fingerprint;
  expireAt: Int64 | undefined;
  /** A field's or element's bytes, or a member's score. */
  value: Slice | number | undefined;
  /** What `diff` shows of it. */
  describe(): unknown;
}

/** What a type lists a value's items to. Feed `content`, and `identity` if the name is not all of it, and then `emit`. */
export class ItemEmitter {
  readonly identity = new Fingerprint();
  readonly content = new Fingerprint();
  /** For a name that has to be made. */
  readonly text = new Slice();
  private row = 0;

  constructor(private readonly receive: (item: Item, row: number) => void) {}

  emit(part: string, name: Slice, describe: () => unknown, value?: Slice | number, expireAt?: Int64): void {
    const { identity, content } = this;
    identity.bytes(name).finish();
    content.finish();
    this.receive({ part, name, identity, content, expireAt, value, describe }, this.row++);
    identity.reset();
    content.reset();
  }
}

export type ItemLister<V> = (value: Value<V>, items: ItemEmitter, scope: Scope) => void;

/** The two sides of a comparison. Each call gives that value afresh. */
interface Sides<V> {
  a(): Value<V>;
  b(): Value<V>;
  rules: Rules;
}

/** `row` numbers the items in the value's own order. */
export function forEachItem<V>(
  list: ItemLister<V>,
  value: Value<V>,
  { scope }: Rules,
  action: (item: Item, row: number) => void,
): void {
  list(value, new ItemEmitter(action), scope);
}

/**
 * Calls `onNews` for each item that is new or different in B, with its row in A, and returns for each row of A whether
 * B has it. It holds only fingerprints of A's items.
 */
export function compareItems<V>(
  list: ItemLister<V>,
  { a, b, rules }: Sides<V>,
  onNews: (item: Item, rowInA: number | undefined) => void,
): Uint8Array {
  const index = new FingerprintIndex();
  /** By row, and 0 for none: no server stores that time. */
  let expiries = new Float64Array(0);
  forEachItem(list, a(), rules, ({ identity, content, expireAt }, row) => {
    index.add(identity, content);
    if (expireAt === undefined) return;
    expiries = withRoomFor(expiries, row);
    expiries[row] = Number(expireAt);
  });

  const isInB = new Uint8Array(index.size);
  // Most items follow the same one on both sides, and a search would miss the cache.
  let likely = 0;
  forEachItem(list, b(), rules, (item) => {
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

export function addItemChanges<V>(list: ItemLister<V>, sides: Sides<V>, changes: ChangeList): void {
  const { a, rules } = sides;
  const lackingBefore = new Map<number, Change>();
  const isInB = compareItems(list, sides, ({ part, name, describe }, row) => {
    const change = changes.add(row === undefined ? 'added' : 'changed', part);
    if (!change) return;
    Object.assign(change, { name: name.toBuffer(), after: describe() });
    if (row !== undefined) lackingBefore.set(row, change);
  });
  if (lackingBefore.size === 0 && !isInB.includes(0)) return;
  forEachItem(list, a(), rules, ({ part, name, describe }, row) => {
    const change = isInB[row] ? lackingBefore.get(row) : changes.add('removed', part);
    if (change) Object.assign(change, { name: name.toBuffer(), before: describe() });
  });
}

/** The most elements or IDs that a patch of one key holds at once. */
export const MAX_PATCH_ITEMS = 100_000;

/** Writes a key's commands, and joins neighbouring items of the same command into one. */
export class ItemCommands {
  private gathering = '';

  constructor(
    private readonly batch: CommandBatch,
    private readonly key: Slice,
  ) {}

  gather(command: string, first: Word, second?: Word): void {
    if (command !== this.gathering) this.flush();
    this.gathering = command;
    if (this.batch.add(first, second)) this.flush();
  }

  /** A command by itself, after all that has been gathered. */
  write(command: string, ...words: Word[]): void {
    this.flush();
    this.batch.command(command, this.key, ...words);
  }

  flush(): void {
    this.batch.flush(this.gathering, this.key);
  }
}

interface ItemEditor {
  /** For an item that is new or different in B. */
  put(item: Item, commands: ItemCommands): void;
  remove(item: Item, commands: ItemCommands): void;
}

/** What is new goes in before what is gone comes out, so that the key never becomes empty. */
export function editItems<V>(list: ItemLister<V>, edit: Edit<V>, editor: ItemEditor): void {
  const commands = new ItemCommands(edit.batch, edit.key);
  const isInB = compareItems(list, edit, (item) => editor.put(item, commands));
  if (isInB.includes(0))
    forEachItem(list, edit.a(), edit.rules, (item, row) => isInB[row] || editor.remove(item, commands));
  commands.flush();
}
