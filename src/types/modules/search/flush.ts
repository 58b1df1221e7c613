// What FLUSHALL and FLUSHDB do to the search module's data. Every engine loads this file, so it reads no index.
import type { ModuleAux } from '../../../model/entry.js';
import { isAuxOwner } from '../names.js';
import { openAux, saveAux } from '../serialization.js';

/** Releases before this encoding of `ft_index0` save the record even when it is empty. */
const OMITTED_WHEN_EMPTY = 23;

/** Flushing any one database drops every index and dictionary. An empty record stays to tell which encoding to write. */
export function flushSearchData(records: ModuleAux[]): void {
  const kept = records.flatMap((aux) => {
    if (!isAuxOwner(aux.module)) return [aux];
    const id = aux.module === 'ft_index0' ? openAux(aux).id : undefined;
    return id && id.encver < OMITTED_WHEN_EMPTY ? [saveAux(id, aux.when, (io) => io.unsigned(0))] : [];
  });
  records.splice(0, Infinity, ...kept);
}
