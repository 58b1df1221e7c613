// The three-way merge of the types whose parts have names: members, fields or indexes. It reads and expects only the
// items that changed, so the size of the key does not matter, and neither do clients that write other items.

import type { Int64 } from '../../base/numbers/integers.js';
import type { Target } from '../../model/target.js';
import type { Comparing } from '../type-definition.js';
import { type Change, ChangeList } from './changes.js';
import {
  inCommands,
  type KeyCommand,
  type Lifetime,
  type Merger,
  type MergeSides,
  type Merging,
  mergeExistence,
  mergeExpiry,
  type PartPath,
  type PartsMerge,
} from './merging.js';
import { isSameExpiry, type Rules } from './rules.js';

export interface ItemState {
  /** Bytes, a score, or true for a member that has nothing but its name. */
  value: Buffer | number | true;
  expireAt?: Int64;
}

/** How commands reach a type's items. */
export interface ItemAccess {
  /** What `listChanges` calls an item. A value with a change of any other part is replaced whole. */
  readonly part: string;
  pathOf(name: Buffer): PartPath;
  /** From the `before` or `after` of a change. */
  stateOf(described: unknown): ItemState;
  /** Each of these answers with an element for each name. */
  reads(key: Buffer, names: readonly Buffer[], target: Target): KeyCommand[];
  /** From one item's element of each of those replies. */
  parse(elements: readonly unknown[]): ItemState | undefined;
  put(key: Buffer, name: Buffer, state: ItemState): KeyCommand[];
  remove(key: Buffer, name: Buffer): KeyCommand;
}

interface ChangedItem {
  name: Buffer;
  good: ItemState | undefined;
  bad: ItemState | undefined;
}

interface ItemWrite {
  name: Buffer;
  elements: unknown[];
  before: ItemState | undefined;
  after: ItemState | undefined;
}

/** The changes from GOOD to BAD, with `before` from GOOD. */
export function allChanges<V>(comparing: Comparing<V>, { good, bad, rules }: MergeSides<V>): Change[] {
  const list = new ChangeList(Infinity);
  comparing.listChanges(good, bad, rules, list);
  return list.changes;
}

const isSameValue = ({ value: a }: ItemState, { value: b }: ItemState): boolean =>
  Buffer.isBuffer(a) && Buffer.isBuffer(b) ? a.equals(b) : a === b;

/** The item as far as its change is chosen, or undefined if none of it is. */
function chosenItem(access: ItemAccess, { choice, rules }: MergeSides, change: Change): ChangedItem | undefined {
  const name = change.name as Buffer;
  const path = access.pathOf(name);
  const good = change.change === 'added' ? undefined : access.stateOf(change.before);
  const bad = change.change === 'removed' ? undefined : access.stateOf(change.after);
  if (!choice.chooses(path)) {
    if (!Buffer.isBuffer(good?.value) || !Buffer.isBuffer(bad?.value)) return undefined;
    if (choice.narrow(path, good.value, bad.value) === bad.value) return undefined;
    good.expireAt = bad.expireAt;
  }
  if (good && bad && isSameExpiry(good.expireAt, bad.expireAt, rules)) good.expireAt = bad.expireAt;
  return { name, good, bad };
}

class ItemsMerge implements PartsMerge {
  readonly isExact = true;
  readonly reads: KeyCommand[];
  private readonly key: Buffer;
  private readonly rules: Rules;
  private readonly target: Target;

  constructor(
    private readonly access: ItemAccess,
    private readonly items: readonly ChangedItem[],
    { key, rules, target }: MergeSides,
  ) {
    [this.key, this.rules, this.target] = [key, rules, target];
    this.reads = [...inCommands(items)].flatMap((some) => this.readsOf(some));
  }

  merge(replies: readonly unknown[], merger: Merger): void {
    const writes: ItemWrite[] = [];
    let next = 0;
    for (const some of inCommands(this.items)) {
      const columns = this.readsOf(some).map(() => replies[next++] as unknown[] | null);
      for (const [at, item] of some.entries()) {
        const elements = columns.map((column) => column?.[at]);
        const before = this.access.parse(elements);
        const after = this.mergeItem(item, before, merger);
        if (after !== before) writes.push({ name: item.name, elements, before, after });
      }
    }
    for (const some of inCommands(writes)) {
      for (const [column, read] of this.readsOf(some).entries()) {
        merger.expect(
          read,
          some.map(({ elements }) => elements[column]),
        );
      }
    }
    for (const command of this.commandsFor(writes, 'after')) merger.write(command);
    for (const command of this.commandsFor(writes, 'before')) merger.undo(command);
  }

  private readsOf(items: readonly { name: Buffer }[]): KeyCommand[] {
    return this.access.reads(
      this.key,
      items.map(({ name }) => name),
      this.target,
    );
  }

  /** What is new goes in before what is gone comes out, so that the key is not empty on the way. */
  private *commandsFor(writes: readonly ItemWrite[], side: 'before' | 'after'): Iterable<KeyCommand> {
    const { access, key } = this;
    for (const { name, [side]: state } of writes) if (state) yield* access.put(key, name, state);
    for (const { name, [side]: state } of writes) if (!state) yield access.remove(key, name);
  }

  /** Returns `live` itself if nothing is to change. */
  private mergeItem(item: ChangedItem, live: ItemState | undefined, merger: Merger): ItemState | undefined {
    const { good, bad } = item;
    const { part } = this.access;
    const path = this.access.pathOf(item.name);
    const values = { good: good?.value, bad: bad?.value, live: live?.value };
    const lifetimeOf = (state: ItemState | undefined): Lifetime | undefined =>
      state && { expireAt: state.expireAt, hasExpired: (state.expireAt ?? Infinity) <= merger.now };
    const isAs = (side: 'good' | 'bad'): boolean => {
      const [a, b] = [live, item[side]] as ItemState[];
      return isSameValue(a, b) && isSameExpiry(a.expireAt, b.expireAt, this.rules);
    };
    const fate = mergeExistence({ good: lifetimeOf(good), bad: lifetimeOf(bad), live: lifetimeOf(live) }, isAs);
    if (fate === 'merge') return this.mergeKept(path, good as ItemState, bad as ItemState, live as ItemState, merger);
    if (fate === 'conflict') merger.conflict(part, path, values);
    if (fate === 'conflict' || fate === 'keep') return live;
    const after = fate === 'restore' ? good : undefined;
    merger.revert(part, path, { ...values, good: after?.value });
    return after;
  }

  private mergeKept(path: PartPath, good: ItemState, bad: ItemState, live: ItemState, merger: Merger): ItemState {
    const { part } = this.access;
    const values = { good: good.value, bad: bad.value, live: live.value };
    let { value } = live;
    if (Buffer.isBuffer(value)) value = merger.mergeBytes(part, path, values as Record<keyof typeof values, Buffer>);
    else if (isSameValue(live, bad)) {
      merger.revert(part, path, values);
      value = good.value;
    } else if (!isSameValue(live, good)) merger.conflict(part, path, values);
    const expiries = { good: good.expireAt, bad: bad.expireAt, live: live.expireAt };
    const expireAt = mergeExpiry(path, expiries, this.rules, merger);
    return value === live.value && expireAt === live.expireAt ? live : { value, expireAt };
  }
}

export function mergingByItems<V>(comparing: Comparing<V>, access: ItemAccess): Merging<V> {
  return {
    prepare(sides): PartsMerge | undefined {
      const changes = allChanges(comparing, sides);
      if (sides.choice.chooses([]) && changes.some(({ part }) => part !== access.part)) return undefined;
      const items = changes.flatMap(
        (change) => (change.part === access.part && chosenItem(access, sides, change)) || [],
      );
      return new ItemsMerge(access, items, sides);
    },
  };
}
