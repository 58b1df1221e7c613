export type Family = 'redis' | 'valkey';

export interface Release {
  readonly family: Family;
  /** Such as `7.4` or `7.4.1`. */
  readonly version: string;
}

/** The first release of each family that has some feature. A family that is left out never got it. */
export interface Since {
  redis?: string;
  /** Needless for what Redis 7.2 had, since Valkey began there. */
  valkey?: string;
}

/** Orders versions such as `7.4` and `8.10`, by their first two numbers. */
export function compareVersions(a: string, b: string): number {
  const [aMajor, aMinor = 0] = a.split('.').map(Number);
  const [bMajor, bMinor = 0] = b.split('.').map(Number);
  return aMajor - bMajor || aMinor - bMinor;
}

const FORK = '7.2';

/** The first release of `family` with the feature, if there is one. */
export function firstRelease(since: Since, family: Family): string | undefined {
  const inherited = since.redis !== undefined && compareVersions(since.redis, FORK) <= 0;
  return family === 'valkey' && inherited ? FORK : since[family];
}
