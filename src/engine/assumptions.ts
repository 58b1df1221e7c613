// What a replay has to assume where a log's meaning depends on more than its bytes.
import { type ServerConfig, THRESHOLD_SETTINGS, type ThresholdSetting, thresholdOf } from '../model/settings.js';

/** The results that depend on settings, and those settings. */
const DEPENDENCIES = {
  hyperLogLogs: { what: 'the bytes of some HyperLogLogs, though not their counts,', on: ['hll-sparse-max-bytes'] },
  idempotence: {
    what: "streams' idempotence settings, and so what XADD ... IDMP remembers,",
    on: ['stream-idmp-duration', 'stream-idmp-maxsize'],
  },
  approximateTrims: {
    what: 'the entries that trimming with ~ leaves',
    on: ['stream-node-max-entries', 'stream-node-max-bytes'],
  },
  negativeZero: {
    what: 'the signs of scores of -0',
    on: ['zset-max-listpack-entries', 'zset-max-listpack-value'],
  },
} as const satisfies Record<string, { what: string; on: readonly ThresholdSetting[] }>;

const UNKNOWN_CLAMPING =
  'a consumer group is given an ENTRIESREAD beyond the entries of its stream, which only Redis 8.4 and later lower, ' +
  'and the log does not name its server';

/** Records where a replay's result would differ under another configuration or server, in order to warn of it. */
export class Assumptions {
  private readonly made = new Set<keyof typeof DEPENDENCIES>();
  hasGuessedClamping = false;

  note(dependency: keyof typeof DEPENDENCIES): void {
    this.made.add(dependency);
  }

  /** A warning for each assumption that `config` does not settle. */
  warnings(config: ServerConfig | undefined): string[] {
    const warnings = [...this.made].flatMap((dependency) => {
      const { what, on } = DEPENDENCIES[dependency];
      const assumed = on
        .filter((setting) => config?.thresholds[thresholdOf(setting)] === undefined)
        .map((setting) => `${setting} ${THRESHOLD_SETTINGS[setting].initial}`);
      if (assumed.length === 0) return [];
      return `${what} depend on the server's settings; without --config, these are assumed: ${assumed.join(', ')}`;
    });
    return this.hasGuessedClamping ? [...warnings, UNKNOWN_CLAMPING] : warnings;
  }
}
