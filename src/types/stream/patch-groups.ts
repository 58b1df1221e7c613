import type { Edit } from '../type-definition.js';
import type { StreamVisitor } from './node-reader.js';
import { formatId, type GroupState, type PendingEntry } from './state.js';

/** How one of B's consumer groups differs from A's, if A has it. */
export interface GroupChange {
  before: GroupState | undefined;
  after: GroupState;
  /** The pending entries that are new or different. */
  claimed: PendingEntry[];
}

/** Those of `items` whose name is not among `others`. */
export function lacking<T extends { name: Buffer }>(items: readonly T[], others: readonly T[]): T[] {
  const names = new Set(others.map(({ name }) => name.toString('latin1')));
  return items.filter(({ name }) => !names.has(name.toString('latin1')));
}

const deliveryText = ({ id, consumer, deliveryTime, deliveryCount }: PendingEntry): string =>
  `${formatId(id)} ${deliveryTime} ${deliveryCount} ${consumer?.toString('latin1')}`;

export function groupChanges(a: readonly GroupState[], b: readonly GroupState[]): GroupChange[] {
  const byName = new Map(a.map((group) => [group.name.toString('latin1'), group]));
  return b.map((after) => {
    const before = byName.get(after.name.toString('latin1'));
    const known = new Set(Array.from(before?.pending ?? [], deliveryText));
    return { before, after, claimed: [...after.pending].filter((entry) => !known.has(deliveryText(entry))) };
  });
}

/** All but the group's position. The messages that it claims must be in the stream. */
export function editGroup({ batch, key }: Edit<StreamVisitor>, { before, after, claimed }: GroupChange): void {
  const { name } = after;
  const { consumers = [], pending = [] } = before ?? {};
  if (!before) batch.command('XGROUP', 'CREATE', key, name, 0);
  for (const consumer of lacking(after.consumers, consumers)) {
    batch.command('XGROUP', 'CREATECONSUMER', key, name, consumer.name);
  }
  for (const { id, consumer, deliveryTime, deliveryCount } of claimed) {
    const delivery = ['TIME', deliveryTime, 'RETRYCOUNT', deliveryCount, 'JUSTID', 'FORCE'];
    batch.command('XCLAIM', key, name, consumer as Buffer, 0, formatId(id), ...delivery);
  }
  const stillPending = new Set(Array.from(after.pending, ({ id }) => formatId(id)));
  for (const { id } of pending) if (!stillPending.has(formatId(id))) batch.command('XACK', key, name, formatId(id));
  for (const consumer of lacking(consumers, after.consumers)) {
    batch.command('XGROUP', 'DELCONSUMER', key, name, consumer.name);
  }
}

/** A server bounds the read counter by the stream's own, so this comes last. */
export function positionGroup(
  { batch, key }: Edit<StreamVisitor>,
  { before, after }: GroupChange,
  hasCounters: boolean,
): void {
  const { name, lastId, entriesRead } = after;
  if (before && formatId(before.lastId) === formatId(lastId) && before.entriesRead === entriesRead) return;
  batch.command('XGROUP', 'SETID', key, name, formatId(lastId), ...(hasCounters ? ['ENTRIESREAD', entriesRead] : []));
}
