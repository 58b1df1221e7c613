import { type Dataset, forEachEntry, mapEntries } from '../../model/dataset.js';
import { chain } from './merge.js';

/** Takes a pass. `isGrouped` says whether the keys come by ascending database. */
export function databasesOf(dataset: Dataset): { databases: number[]; isGrouped: boolean } {
  const databases = new Set<number>();
  let isGrouped = true;
  let previous = -1;
  forEachEntry(dataset, ({ db }) => {
    if (db === previous) return;
    isGrouped &&= db > previous;
    databases.add(db);
    previous = db;
  });
  return { databases: [...databases].sort((a, b) => a - b), isGrouped };
}

/** A view in which the keys come by ascending database. Where they do not yet, that takes a pass for each. */
export function groupedByDatabase(dataset: Dataset): Dataset {
  const { databases, isGrouped } = databasesOf(dataset);
  if (isGrouped) return dataset;
  const views = databases.map((db) => mapEntries(dataset, (entry) => (entry.db === db ? entry : undefined)));
  return chain(views, dataset.extras);
}
