import { UsageError } from '../base/errors.js';
import { compareVersions, type Family, firstRelease, type Release, type Since } from './server-version.js';

/** A server release, as the writer of a source or the reader of an output. */
export interface Target extends Release {
  readonly rdbVersion: number;
}

const releases = (family: Family, byRdbVersion: Record<number, string>): Target[] =>
  Object.entries(byRdbVersion).flatMap(([rdbVersion, versions]) =>
    versions.split(' ').map((version) => ({ family, version, rdbVersion: Number(rdbVersion) })),
  );

/** Oldest first within each family. */
export const TARGETS: readonly Target[] = [
  ...releases('redis', {
    6: '2.6 2.8 3.0',
    7: '3.2',
    8: '4.0',
    9: '5.0 6.0 6.2',
    10: '7.0',
    11: '7.2',
    12: '7.4 8.0 8.2 8.4',
    13: '8.6',
    14: '8.8',
    15: '8.10',
  }),
  ...releases('valkey', { 11: '7.2 8.0 8.1', 80: '9.0 9.1' }),
];

/** When servers learnt what files can hold. */
export const FEATURE = {
  embeddedStrings: { redis: '3.0' },
  quicklists: { redis: '3.2' },
  modules: { redis: '4.0' },
  preambles: { redis: '4.0' },
  variadicHset: { redis: '4.0' },
  savedScripts: { redis: '4.0' },
  streams: { redis: '5.0' },
  moduleAux: { redis: '5.0' },
  accessStatistics: { redis: '5.0' },
  setWithExpireAt: { redis: '6.2' },
  createConsumer: { redis: '6.2' },
  listpacks: { redis: '7.0' },
  functions: { redis: '7.0' },
  streamCounters: { redis: '7.0' },
  multiPartLogs: { redis: '7.0' },
  annotations: { redis: '7.0' },
  listpackListsAndSets: { redis: '7.2' },
  refusedPreGaFunctions: { redis: '7.2' },
  serverAlias: { valkey: '7.2' },
  fieldExpiry: { redis: '7.4', valkey: '9.0' },
  manifestOffsets: { redis: '8.0' },
  clampedEntriesRead: { redis: '8.4' },
  keyMetadata: { redis: '8.6' },
  idempotence: { redis: '8.6' },
  releasedEntries: { redis: '8.8' },
  arrays: { redis: '8.8' },
  shortBackLengths: { redis: '8.8', valkey: '9.1' },
} as const satisfies Record<string, Since>;

/** Comparing versions is slow, and some jobs ask for every key. */
const answers = new WeakMap<Release, WeakMap<Since, boolean>>();

export function targetHas(target: Release, feature: Since): boolean {
  const known = answers.get(target)?.get(feature);
  if (known !== undefined) return known;
  const first = firstRelease(feature, target.family);
  const has = first !== undefined && compareVersions(target.version, first) >= 0;
  answers.set(target, (answers.get(target) ?? new WeakMap()).set(feature, has));
  return has;
}

/** As `--target` takes it. */
export function targetName({ family, version }: Release): string {
  return `${family}-${version}`;
}

export function parseTarget(text: string): Target {
  const [, family = 'redis', major, minor = '0'] = /^(?:([a-z]+)[- ]?)?(\d+)(?:\.(\d+))?(?:\.\d+)?$/i.exec(text) ?? [];
  const target = TARGETS.find((known) => targetName(known) === `${family.toLowerCase()}-${major}.${minor}`);
  if (target) return target;
  throw new UsageError(`"${text}" is not a known target`, {
    hint: `Use one of ${TARGETS.map(targetName).join(', ')}.`,
  });
}

/** The newest release whose snapshots both families load. */
export const LAST_COMMON_TARGET: Target = parseTarget('redis-7.2');

/** Whether the server loads the cached scripts in a snapshot. Redis 7.0, with its functions, stopped. */
export function loadsSavedScripts(target: Target): boolean {
  return targetHas(target, FEATURE.savedScripts) && !targetHas(target, FEATURE.functions);
}

/** The oldest release that is at least `floor` and has all the features, or else as many as any has. */
export function oldestTargetWith(features: Iterable<Since>, floor: Target = TARGETS[0]): Target {
  const wanted = [...features];
  const isUpgrade = (target: Target): boolean =>
    target.family === floor.family
      ? compareVersions(target.version, floor.version) > 0
      : floor.family === 'redis' && targetHas(target, { redis: floor.version });
  const missing = (target: Target): number => wanted.filter((feature) => !targetHas(target, feature)).length;
  return TARGETS.filter(isUpgrade).reduce((best, target) => (missing(target) < missing(best) ? target : best), floor);
}

export function newestRelease(family: Family): Target {
  return TARGETS.findLast((target) => target.family === family) as Target;
}

/** The server that an option names, or else `fallback`. */
export function targetOr(name: string | undefined, fallback: Target): Target {
  return name === undefined ? fallback : parseTarget(name);
}

/** The one that can hold most of what the others can. */
export function newestOf(targets: readonly Target[]): Target {
  return targets.reduce((a, b) => ((a.rdbVersion - b.rdbVersion || compareVersions(a.version, b.version)) < 0 ? b : a));
}
