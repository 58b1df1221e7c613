// What modules keep outside any key, as items that jobs can list, compare and write as commands.

import { jsonTextOf } from '../../encoding/json/json-writer.js';
import type { ModuleAux } from '../../model/entry.js';
import { loadModules } from './load.js';
import type { AuxItem, ModuleItem } from './module-type.js';
import { isAuxOwner } from './names.js';
import { openAux, unlessUnsupported } from './serialization.js';

const itemsByRecord = new WeakMap<Buffer, AuxItem[] | undefined>();

function loadItems(aux: ModuleAux): AuxItem[] | undefined {
  if (!isAuxOwner(aux.module)) return undefined;
  const type = loadModules()
    .flatMap(({ auxTypes }) => auxTypes)
    .find(({ owner }) => owner === aux.module);
  const io = openAux(aux);
  if (!type?.encvers.includes(io.id.encver)) return undefined;
  return unlessUnsupported(() => {
    const items = type.load(io, io.id.encver, aux.when);
    io.end();
    return items;
  });
}

/** Undefined for a record that stays opaque. It throws a DamageError for one that is invalid. */
export function itemsIn(aux: ModuleAux): AuxItem[] | undefined {
  if (!itemsByRecord.has(aux.encoded)) itemsByRecord.set(aux.encoded, loadItems(aux));
  return itemsByRecord.get(aux.encoded);
}

/** What tells an item from all others. */
export const itemId = ({ kind, name }: ModuleItem): string => `${kind} ${name.toString('latin1')}`;

/** The items of all the records that we can read, in an order that does not depend on theirs. */
export function auxItems(records: readonly ModuleAux[]): AuxItem[] {
  return records.flatMap((aux) => itemsIn(aux) ?? []).sort((a, b) => (itemId(a) < itemId(b) ? -1 : 1));
}

/** An item's content as JSON text, which is equal exactly when the content is. */
export function itemText({ content }: ModuleItem): Buffer {
  return jsonTextOf(content);
}

/** Stands for a record's content. Unlike its bytes, it is the same after a restart and on each node of a cluster. */
export function auxContent(aux: ModuleAux): Buffer {
  const items = readableItems(aux);
  return items ? jsonTextOf(items) : aux.encoded;
}

/** A record's items as plain data, unless it is opaque. */
export function readableItems(aux: ModuleAux): ModuleItem[] | undefined {
  return itemsIn(aux) && auxItems([aux]).map(({ kind, name, content }) => ({ kind, name, content }));
}
