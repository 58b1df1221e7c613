import type { Dataset } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';

/** An output format. `end` gets all the extras, among them the same objects that `begin` got. */
export interface DatasetWriter {
  begin(extras: Extras): void;
  write(entry: Entry): void;
  end(extras: Extras): void;
}

/** Returns the number of keys. */
export function writeDataset(dataset: Dataset, writer: DatasetWriter): number {
  const cursor = dataset.entries();
  // A source that streams knows the extras ahead of its keys only once it has reached the first key.
  let entry = cursor.next();
  writer.begin(dataset.extras);
  let keys = 0;
  for (; entry; entry = cursor.next(), keys++) writer.write(entry);
  writer.end(dataset.extras);
  return keys;
}
