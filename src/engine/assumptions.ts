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

const always = (): boolean => true;

/** Records where a replay's result would differ under another configuration or server, in order to warn of it. */
export class Assumptions {
  private readonly made = new Set<keyof typeof DEPENDENCIES>();
  /** Each with the conditions of which one must still hold for it to be reported. */
  private readonly caveats = new Map<string, Set<() => boolean>>();
  /** The modules' settings that were asked for without a configuration, each with its default. */
  private readonly assumedSettings = new Map<string, string>();
  hasGuessedClamping = false;
  moduleSettings: ServerConfig['moduleSettings'] | undefined = undefined;

  /** Records a reason why a replay may not give what the server held. Each text is reported once. */
  caveat(text: string, stillHolds: () => boolean = always): void {
    this.caveats.set(text, (this.caveats.get(text) ?? new Set()).add(stillHolds));
  }

  /** A module's setting, such as `bf-error-rate`. Ask only where the result depends on it, since a guess is reported. */
  moduleSetting(name: string, initial: string): string {
    if (!this.moduleSettings) this.assumedSettings.set(name, initial);
    return this.moduleSettings?.get(name) ?? initial;
  }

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
    if (this.hasGuessedClamping) warnings.push(UNKNOWN_CLAMPING);
    if (this.assumedSettings.size > 0) {
      const assumed = [...this.assumedSettings].map(([name, value]) => `${name} ${value || '""'}`).join(', ');
      warnings.push(`modules' values depend on the server's settings; without --config, these are assumed: ${assumed}`);
    }
    for (const [text, conditions] of this.caveats) if ([...conditions].some((holds) => holds())) warnings.push(text);
    return warnings;
  }
}
