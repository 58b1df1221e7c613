import { FEATURE, targetHas } from '../../model/target.js';
import { compareItems, forEachItem, MAX_PATCH_ITEMS } from '../common/items.js';
import type { Edit } from '../type-definition.js';
import { listStreamItems } from './compare.js';
import { idAfter } from './live/ids.js';
import { forEachStreamEntry, type StreamVisitor, streamStateOf } from './node-reader.js';
import { editGroup, type GroupChange, groupChanges, lacking, positionGroup } from './patch-groups.js';
import { entryCommand, stateFitsCommands } from './rewrite.js';
import { compareIds, formatId, type StreamId, type StreamState, ZERO_ID } from './state.js';

interface EntryChanges {
  /** How many are new or different in B. */
  written: number;
  /** How many are gone from the start, and the IDs of the others that are gone. */
  trimmed: number;
  deleted: string[];
  /** The IDs that a group is to claim but that neither side has. */
  unclaimable: Set<string>;
}

const isZero = (id: StreamId): boolean => compareIds(id, ZERO_ID) === 0;

function entryChanges({ a, b, rules }: Edit<StreamVisitor>, groups: readonly GroupChange[]): EntryChanges {
  const unclaimable = new Set(groups.flatMap(({ claimed }) => claimed.map(({ id }) => formatId(id))));
  const changes: EntryChanges = { written: 0, trimmed: 0, deleted: [], unclaimable };
  const isInB = compareItems(listStreamItems, { a, b, rules }, ({ part, name }) => {
    if (part !== 'entry') return;
    changes.written++;
    unclaimable.delete(name.toLatin1());
  });
  forEachItem(listStreamItems, a(), rules, ({ part, name }, row) => {
    if (part !== 'entry') return;
    if (unclaimable.size > 0) unclaimable.delete(name.toLatin1());
    if (isInB[row]) return;
    if (row === changes.trimmed) changes.trimmed++;
    else if (changes.deleted.length <= MAX_PATCH_ITEMS) changes.deleted.push(name.toLatin1());
  });
  return changes;
}

/** XADD can only append, and nothing makes a stream forget that it has had an entry deleted. */
function canEdit(edit: Edit<StreamVisitor>, before: StreamState, after: StreamState, changes: EntryChanges): boolean {
  const { written, deleted, unclaimable } = changes;
  const hasDeletions = deleted.length > 0 || !isZero(before.maxDeletedId);
  if (edit.rules.scope.counters && hasDeletions && isZero(after.maxDeletedId)) return false;
  if (deleted.length > MAX_PATCH_ITEMS || unclaimable.size > 0) return false;
  let appended = 0;
  forEachStreamEntry(edit.b(), ({ id, fieldCount }) => {
    if (fieldCount > 0 && compareIds(id, before.lastId) > 0) appended++;
  });
  return appended === written;
}

/** By ID, since a trim by length would take more from a stream that has grown since. */
function trimStart({ batch, key, a }: Edit<StreamVisitor>, count: number): void {
  let row = 0;
  forEachStreamEntry(a(), ({ id }) => {
    if (++row !== count) return;
    const next = idAfter(id);
    batch.command('XTRIM', key, ...(next ? ['MINID', formatId(next)] : ['MAXLEN', 0]));
  });
}

function removeEntries(edit: Edit<StreamVisitor>, { trimmed, deleted }: EntryChanges): void {
  const { batch, key } = edit;
  if (trimmed > 0) trimStart(edit, trimmed);
  for (const id of deleted) if (batch.add(id)) batch.flush('XDEL', key);
  batch.flush('XDEL', key);
}

/** Edits a stream that has moved forward. */
export function editStream(edit: Edit<StreamVisitor>): boolean {
  const { batch, key, target } = edit;
  const [before, after] = [edit.a, edit.b].map((side) => streamStateOf(side()));
  const fitsCommands = [before, after].every((state) => stateFitsCommands(state, target));
  if (!fitsCommands || !targetHas(target, FEATURE.createConsumer) || compareIds(after.lastId, before.lastId) < 0) {
    return false;
  }
  const groups = groupChanges(before.groups, after.groups);
  const changes = entryChanges(edit, groups);
  if (!canEdit(edit, before, after, changes)) return false;

  forEachStreamEntry(edit.b(), (entry) => {
    if (compareIds(entry.id, before.lastId) > 0) batch.commandOf(entryCommand(key, entry));
  });
  for (const { name } of lacking(before.groups, after.groups)) batch.command('XGROUP', 'DESTROY', key, name);
  for (const group of groups) editGroup(edit, group);
  removeEntries(edit, changes);
  const hasCounters = edit.rules.scope.counters && targetHas(target, FEATURE.streamCounters);
  const counters = ['ENTRIESADDED', after.entriesAdded, 'MAXDELETEDID', formatId(after.maxDeletedId)];
  batch.command('XSETID', key, formatId(after.lastId), ...(hasCounters ? counters : []));
  for (const group of groups) positionGroup(edit, group, hasCounters);
  return true;
}
