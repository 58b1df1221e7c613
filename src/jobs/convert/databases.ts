import { type Dataset, forEachEntry, mapEntries } from '../../model/dataset.js';
import { chain } from './merge.js';

/** Finds a dataset's databases, in one pass. `isGrouped` says whether its keys come in ascending order of database. */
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

/** A view whose keys come in ascending order of database. If the dataset's do not, it takes one pass per database. */
export function groupedByDatabase(dataset: Dataset): Dataset {
  const { databases, isGrouped } = databasesOf(dataset);
  if (isGrouped) return dataset;
  const views = databases.map((db) => mapEntries(dataset, (entry) => (entry.db === db ? entry : undefined)));
  return chain(views, dataset.extras);
}
