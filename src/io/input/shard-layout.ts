// Recognises a directory of shards by the names in it. It is asked about every directory, so it imports little.

import { posix } from 'node:path';
import { DamageError } from '../../base/errors.js';
import { CLUSTER_INDEX_NAME, shardFileName } from '../../model/shards.js';
import { withoutCompressedSuffix } from '../codecs/compression.js';

export interface ShardLayout {
  /** Within the folder. */
  directory: string;
  /** `followed` has an index and a log for each shard. The others have a snapshot each, and `numbered` may have a nodes.conf. */
  kind: 'followed' | 'numbered' | 'named';
  /** The names of the snapshots, without a suffix such as `.gz`. */
  snapshots: string[];
}

const NUMBERED = /^shard-\d+-of-(\d+)\.rdb$/;
/** As `split --by-db` and `split --nodes` name them. A longer number is more likely a date. */
const NAMED = [/^db-\d{1,4}\.rdb$/, /^node-.+\.rdb$/];
const DATA = /\.(rdb|aof|manifest)$/i;
const FOLLOWED_SHARD = /^shard-\d+\//;

/** Undefined unless the files are of one set. Throws if some of that set are missing. */
function numberedShards(names: readonly string[], file: string): string[] | undefined {
  const counts = new Set(names.map((name) => Number(NUMBERED.exec(name)?.[1])));
  const [count] = counts;
  if (counts.size > 1 || !(count > 1)) return undefined;
  const present = new Set(names);
  for (let index = 0; index < count; index++) {
    const name = shardFileName(index, count);
    const hint = 'To read a shard by itself, name its file.';
    if (!present.has(name)) throw new DamageError(`the shard ${name} is missing`, { file, hint });
  }
  return names.length === count ? names.toSorted() : undefined;
}

/** An archive usually has one directory around all of its files. */
function commonDirectory(paths: readonly string[]): string {
  let directory = posix.dirname(paths[0]);
  while (directory !== '.' && !paths.every((path) => path.startsWith(`${directory}/`)))
    directory = posix.dirname(directory);
  return directory;
}

/** The shards among a folder's paths, or among those `within` one of its directories. `file` is for an error. */
export function shardLayout(all: readonly string[], within: string, file: string): ShardLayout | undefined {
  const inside = all.filter(
    (path) => (!within || path.startsWith(`${within}/`)) && !posix.basename(path).startsWith('._'),
  );
  if (inside.length === 0) return undefined;
  const directory = commonDirectory(inside);
  const names = inside.map((path) => withoutCompressedSuffix(posix.relative(`/${directory}`, `/${path}`)));
  const data = names.filter((name) => DATA.test(name));
  if (names.includes(CLUSTER_INDEX_NAME) && data.every((name) => FOLLOWED_SHARD.test(name))) {
    return { directory, kind: 'followed', snapshots: [] };
  }
  const numbered = numberedShards(data, file);
  if (numbered) return { directory, kind: 'numbered', snapshots: numbered };
  const isNamed =
    data.length > 1 &&
    new Set(data).size === data.length &&
    NAMED.some((form) => data.every((name) => form.test(name)));
  return isNamed
    ? { directory, kind: 'named', snapshots: data.toSorted((a, b) => a.length - b.length || (a < b ? -1 : 1)) }
    : undefined;
}
