import { Slice } from '../../base/slice.js';
import { warnerFor } from '../../io/input/source.js';
import { forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { targetOr } from '../../model/target.js';
import { type Content, retained } from '../../model/value.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { readContent } from '../../types/registry.js';
import { KeyDescriber, type KeyInfo } from '../common/key-describer.js';

export interface GetOptions extends ReadOptions {
  /** The server whose encoding is reported, such as `redis-7.4`. By default the source's writer. */
  target?: string;
  /** Also give what the value's strings hold, in `decoded`. */
  decode?: boolean;
}

export type KeyDetail = KeyInfo &
  Content & {
    /** Where its first record begins, if the source is a snapshot. */
    offset: number | undefined;
  };

/** Reads the source to its end, so that the checksum covers the answer. Of several databases, the lowest wins. */
export function findEntry(data: Data, key: Buffer, options: GetOptions): Entry | undefined {
  // A wrong target is refused at once, and also if there is no such key.
  targetOr(options.target, data.writer);
  const wanted = Slice.of(key);
  const places: { db: number; locator: number }[] = [];
  forEachEntry(data.dataset, ({ db, key: candidate, locator }) => {
    if (candidate.equals(wanted)) places.push({ db, locator });
  });
  if (places.length === 0) return undefined;
  const [{ db, locator }, ...others] = places.sort((a, b) => a.db - b.db);
  if (others.length > 0) {
    const warn = warnerFor(data.source, options.onWarning);
    warn(`the key is also in database ${others.map((place) => place.db).join(', ')}; choose one with --db`);
  }
  const entry = data.dataset.entryAt(db, locator);
  entry.value = retained(entry.value);
  return entry;
}

export function detailOf(data: Data, entry: Entry, options: GetOptions): KeyDetail {
  return {
    ...new KeyDescriber(targetOr(options.target, data.writer)).describe(entry),
    offset: data.source.format === 'rdb' ? entry.locator : undefined,
    ...readContent(entry.value),
  };
}

export function findKey(data: Data, key: Buffer, options: GetOptions): KeyDetail | undefined {
  const entry = findEntry(data, key, options);
  return entry && detailOf(data, entry, options);
}
