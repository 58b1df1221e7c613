import { dialectOf } from '../../encoding/rdb/header.js';
import { compareVersions, type Family, type Release } from '../../model/server-version.js';
import { TARGETS, type Target } from '../../model/target.js';

/** `absent` is a version from before checksums; `disabled` is one of all zeros. */
export type ChecksumState = 'valid' | 'disabled' | 'absent';

/** What a snapshot says about itself. */
export interface SnapshotFacts {
  rdbVersion: number;
  /** The last value of each aux field, by its name in lower case, as latin1. */
  aux: Map<string, string>;
  /** Known once the snapshot has been read to its end. */
  checksum: ChecksumState | undefined;
  /** Whose own records it has, if it has any that Redis and Valkey refuse. */
  vendor?: 'Redis Enterprise' | 'KeyDB' | 'Dragonfly';
  /** Whether it has a function in the form of Redis 7.0's release candidates. */
  hasPreGaFunctions?: boolean;
}

/** The server that a snapshot names as its writer. */
export function statedServer({ aux }: SnapshotFacts): { name: string; version: string } | undefined {
  const fields = { Dragonfly: 'df-ver', Valkey: 'valkey-ver', Redis: 'redis-ver' };
  for (const [name, field] of Object.entries(fields)) {
    const version = aux.get(field);
    if (version !== undefined) return { name, version };
  }
  return undefined;
}

/** The same, with its full version, if it is Redis or Valkey. */
export function statedRelease(facts: SnapshotFacts): Release | undefined {
  const stated = statedServer(facts);
  if (!stated || stated.name === 'Dragonfly' || !/^\d+\.\d+/.test(stated.version)) return undefined;
  return { family: stated.name === 'Valkey' ? 'valkey' : 'redis', version: stated.version };
}

/** When the save began, in Unix milliseconds. */
export function savedAt({ aux }: SnapshotFacts): number | undefined {
  const seconds = aux.get('ctime') ?? '';
  return /^\d{1,12}$/.test(seconds) ? Number(seconds) * 1000 : undefined;
}

/** The oldest release that loads this RDB version. One newer than all that we know keeps the newest one's name. */
export function oldestWriterOf(rdbVersion: number, family: Family = dialectOf(rdbVersion)): Target {
  const releases = TARGETS.filter((target) => target.family === family);
  return releases.find((target) => target.rdbVersion >= rdbVersion) ?? { ...releases[releases.length - 1], rdbVersion };
}

/** The release that a snapshot names, if that one writes its RDB version, and otherwise the oldest that does. */
export function writerOf(facts: SnapshotFacts): Target {
  const { rdbVersion } = facts;
  const stated = statedServer(facts);
  // Dragonfly writes Redis 7.2's types under an older header.
  if (stated?.name === 'Dragonfly') return oldestWriterOf(11);
  const family = stated?.name === 'Valkey' && rdbVersion === 11 ? 'valkey' : dialectOf(rdbVersion);
  const isNamed = (target: Target): boolean =>
    target.family === family &&
    target.rdbVersion === rdbVersion &&
    compareVersions(target.version, stated?.version ?? '') === 0;
  return TARGETS.find(isNamed) ?? oldestWriterOf(rdbVersion, family);
}
