import type { Dataset, EntryCursor } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';
import { DEPTH, type KeyBatch } from '../model/key-batch.js';

/** An output format. `end` gets all the extras, among them the same objects that `begin` got. */
export interface DatasetWriter {
  begin(extras: Extras): void;
  write(entry: Entry): void;
  /** Takes keys quicker than `write`. Neither may move another cursor, which would end the batch. */
  writeBatch?(batch: KeyBatch): void;
  end(extras: Extras): void;
}

function writeBatches(cursor: EntryCursor, writer: DatasetWriter): number {
  let keys = 0;
  for (let batch = cursor.nextBatch?.(DEPTH.containers); batch; batch = cursor.nextBatch?.(DEPTH.containers)) {
    // Even one by one, keys are quicker from a batch, which a kernel has checked.
    if (writer.writeBatch) writer.writeBatch(batch);
    else for (let i = 0; i < batch.count; i++) writer.write(batch.entry(i));
    keys += batch.count;
  }
  return keys;
}

/** Returns the number of keys. */
export function writeDataset(dataset: Dataset, writer: DatasetWriter): number {
  const cursor = dataset.entries();
  // A source that streams knows the extras ahead of its keys only once it has reached the first key.
  let entry = cursor.next();
  writer.begin(dataset.extras);
  let keys = 0;
  for (; entry; entry = cursor.next(), keys++) {
    writer.write(entry);
    keys += writeBatches(cursor, writer);
  }
  writer.end(dataset.extras);
  return keys;
}

/** A pass for the sake of what a view finds out on the way. */
export function readThrough(dataset: Dataset): void {
  writeDataset(dataset, {
    begin(): void {},
    write(): void {},
    writeBatch(): void {},

    end(): void {},
  });
}
