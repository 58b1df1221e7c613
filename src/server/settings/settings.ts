import { UsageError } from '../../base/errors.js';
import { BEHAVIOUR } from '../../engine/behaviours.js';
import type { Engine } from '../../engine/engine.js';
import {
  type ServerConfig,
  type Setting,
  SettingError,
  THRESHOLD_SETTINGS,
  type ThresholdSetting,
  thresholdOf,
  thresholdSettingNamed,
} from '../../model/settings.js';
import { ALIASES, LAZYFREE_SETTINGS, PLACE_SETTINGS, SETTINGS, type SettingName, type Settings } from './table.js';

type PlaceSetting = keyof typeof PLACE_SETTINGS;

const PLACE_OPTIONS: Readonly<Record<PlaceSetting, string>> = {
  bind: '--host',
  port: '--port',
  unixsocket: '--socket',
  dir: '--dir',
};

const isPlaceSetting = (name: string): name is PlaceSetting => name in PLACE_SETTINGS;

export function defaultSettings(): Settings {
  // The spread gives V8 an object with fixed fields, which every command reads.
  return { ...Object.fromEntries(Object.entries(SETTINGS).map(([name, { initial }]) => [name, initial])) } as Settings;
}

/** The setting that goes by this name, in any letter case. */
export function settingNamed(text: string): SettingName | undefined {
  const name = text.toLowerCase();
  if (Object.hasOwn(ALIASES, name)) return ALIASES[name];
  return Object.hasOwn(SETTINGS, name) ? (name as SettingName) : undefined;
}

export function formatSetting(settings: Settings, name: SettingName): string {
  const setting: Setting<unknown> = SETTINGS[name];
  return setting.format(settings[name]);
}

/** Throws a SettingError if the setting cannot take the value. */
export function assignSetting(settings: Settings, name: SettingName, text: string): void {
  const setting: Setting<unknown> = SETTINGS[name];
  Object.assign(settings, { [name]: setting.parse(text, settings[name]) });
}

/** Takes the settings that the user has named. Values are UTF-8. */
export function applySettings(settings: Settings, given: Readonly<Record<string, string | number>>): void {
  for (const [text, value] of Object.entries(given)) {
    const name = settingNamed(text);
    if (!name) {
      const hint = 'Check its spelling. `CONFIG GET *` on a running `redis-tool serve` lists the settings that it has.';
      throw new UsageError(`${text} is not a setting of this server`, { hint });
    }
    if (isPlaceSetting(name))
      throw new UsageError(`${text} is not a setting that can be given this way`, {
        hint: `Use ${PLACE_OPTIONS[name]}.`,
      });
    try {
      assignSetting(settings, name, Buffer.from(String(value)).toString('latin1'));
    } catch (error) {
      throw error instanceof SettingError ? new UsageError(`${text}: ${error.message}`) : error;
    }
  }
}

/** `config`, overruled by those of the named settings that bear on a replay. `applySettings` must have taken them. */
export function overruled(
  config: ServerConfig | undefined,
  given: Readonly<Record<string, string | number>> = {},
): ServerConfig {
  const thresholds = { ...config?.thresholds };
  for (const [name, value] of Object.entries(given)) {
    const setting = thresholdSettingNamed(name.toLowerCase());
    if (setting) thresholds[thresholdOf(setting)] = THRESHOLD_SETTINGS[setting].parse(String(value), 0);
  }
  return { thresholds, renamed: config?.renamed ?? new Map() };
}

/** Also gives the settings that depend on the engine's release their defaults. */
export function configureEngine(engine: Engine, settings: Settings): void {
  for (const name of Object.keys(LAZYFREE_SETTINGS) as (keyof typeof LAZYFREE_SETTINGS)[]) {
    settings[name] ??= engine.behaves(BEHAVIOUR.lazyFreeing);
  }
  engine.unlinks.expire = settings['lazyfree-lazy-expire'] === true;
  engine.unlinks.serverDel = settings['lazyfree-lazy-server-del'] === true;
  for (const name of Object.keys(THRESHOLD_SETTINGS) as ThresholdSetting[]) {
    engine.store.thresholds[thresholdOf(name)] = settings[name];
  }
  engine.databaseCount = settings.databases;
  engine.maxStringLength = settings['proto-max-bulk-len'];
}
