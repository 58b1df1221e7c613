// The settings of redis.conf that decide what a log means, and how numbers are written there.
import { DEFAULT_THRESHOLDS, MAX_IDEMPOTENCE_SECONDS, MAX_IDEMPOTENCE_SIZE, type Thresholds } from './thresholds.js';

/** A value that a setting cannot take. The message is the reason, as CONFIG SET gives it. */
export class SettingError extends Error {}

/** How one setting is read and shown. */
export interface Setting<T> {
  readonly initial: T;
  /** `current` serves settings that are changed a part at a time. */
  parse(text: string, current: T): T;
  format(value: T): string;
}

export const UNITS: Readonly<Record<string, number>> = {
  '': 1,
  b: 1,
  k: 1e3,
  kb: 2 ** 10,
  m: 1e6,
  mb: 2 ** 20,
  g: 1e9,
  gb: 2 ** 30,
};
const INT32_MAX = 2 ** 31 - 1;
const INT64_LIMIT = 2 ** 63;

function within(value: number, min: number, max: number): number {
  if (value < min || value > max) throw new SettingError(`argument must be between ${min} and ${max} inclusive`);
  return value;
}

/** Reads `100`, `1k` or `2gb`. */
export function parseByteCount(text: string): number {
  const match = /^(\d+)([kmg]?b?)$/i.exec(text);
  if (!match) throw new SettingError('argument must be a memory value');
  return Number(match[1]) * UNITS[match[2].toLowerCase()];
}

export function integer(initial: number, min = 0, max = INT64_LIMIT): Setting<number> {
  return {
    initial,
    parse(text: string): number {
      if (!/^(0|-?[1-9]\d*)$/.test(text)) throw new SettingError("argument couldn't be parsed into an integer");
      return within(Number(text), min, max);
    },
    format: String,
  };
}

export function int32(initial: number, min = 0): Setting<number> {
  return integer(initial, min, INT32_MAX);
}

export function byteCount(initial: number, min = 0): Setting<number> {
  return { initial, parse: (text) => within(parseByteCount(text), min, INT64_LIMIT), format: String };
}

/** Each is the engine's threshold of the same name. */
export const THRESHOLD_SETTINGS = {
  'hash-max-listpack-entries': integer(DEFAULT_THRESHOLDS.hashMaxListpackEntries),
  'hash-max-listpack-value': byteCount(DEFAULT_THRESHOLDS.hashMaxListpackValue),
  'set-max-intset-entries': integer(DEFAULT_THRESHOLDS.setMaxIntsetEntries),
  'set-max-listpack-entries': integer(DEFAULT_THRESHOLDS.setMaxListpackEntries),
  'set-max-listpack-value': byteCount(DEFAULT_THRESHOLDS.setMaxListpackValue),
  'zset-max-listpack-entries': integer(DEFAULT_THRESHOLDS.zsetMaxListpackEntries),
  'zset-max-listpack-value': byteCount(DEFAULT_THRESHOLDS.zsetMaxListpackValue),
  'list-max-listpack-size': int32(DEFAULT_THRESHOLDS.listMaxListpackSize, -(2 ** 31)),
  'stream-node-max-bytes': byteCount(DEFAULT_THRESHOLDS.streamNodeMaxBytes),
  'stream-node-max-entries': integer(DEFAULT_THRESHOLDS.streamNodeMaxEntries),
  'hll-sparse-max-bytes': byteCount(DEFAULT_THRESHOLDS.hllSparseMaxBytes),
  'stream-idmp-duration': integer(DEFAULT_THRESHOLDS.streamIdmpDuration, 1, MAX_IDEMPOTENCE_SECONDS),
  'stream-idmp-maxsize': integer(DEFAULT_THRESHOLDS.streamIdmpMaxsize, 1, MAX_IDEMPOTENCE_SIZE),
};

export type ThresholdSetting = keyof typeof THRESHOLD_SETTINGS;

/** The names that servers before 7.0 used. */
export const THRESHOLD_ALIASES: Readonly<Record<string, ThresholdSetting>> = {
  'hash-max-ziplist-entries': 'hash-max-listpack-entries',
  'hash-max-ziplist-value': 'hash-max-listpack-value',
  'zset-max-ziplist-entries': 'zset-max-listpack-entries',
  'zset-max-ziplist-value': 'zset-max-listpack-value',
  'list-max-ziplist-size': 'list-max-listpack-size',
};

/** The threshold's setting that goes by this name, which is in lower case. */
export function thresholdSettingNamed(name: string): ThresholdSetting | undefined {
  if (Object.hasOwn(THRESHOLD_ALIASES, name)) return THRESHOLD_ALIASES[name];
  return Object.hasOwn(THRESHOLD_SETTINGS, name) ? (name as ThresholdSetting) : undefined;
}

export function thresholdOf(setting: ThresholdSetting): keyof Thresholds {
  return setting.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase()) as keyof Thresholds;
}

/** What is known of the configuration of the server that wrote a log. */
export interface ServerConfig {
  /** One that is left out is not known, and is taken to have its default. */
  readonly thresholds: Readonly<Partial<Thresholds>>;
  /** What `rename-command` made of each name in lower case, as latin1. The empty string disables a command. */
  readonly renamed: ReadonlyMap<string, string>;
  /** The settings of the modules that we know, such as `bf-error-rate`, as they were written. */
  readonly moduleSettings?: ReadonlyMap<string, string>;
}

/** Whether new streams get other idempotence settings than the defaults, which only Redis 8.6 and later can do. */
export function configuresIdempotence(config: ServerConfig | undefined): boolean {
  const { streamIdmpDuration, streamIdmpMaxsize } = { ...DEFAULT_THRESHOLDS, ...config?.thresholds };
  return (
    streamIdmpDuration !== DEFAULT_THRESHOLDS.streamIdmpDuration ||
    streamIdmpMaxsize !== DEFAULT_THRESHOLDS.streamIdmpMaxsize
  );
}
