import { applyDirective, directivesIn } from '../../io/input/config-file.js';
import { assignSetting, settingNamed } from './settings.js';
import { INERT_SETTINGS, PLACE_SETTINGS, type Settings } from './table.js';

/** Applies a redis.conf, and returns the names of the directives that have no effect here. */
export function applyConfigFile(settings: Settings, path: string): string[] {
  const ignored = new Set<string>();
  let savePoints = '';
  for (const directive of directivesIn(path)) {
    const { name, words } = directive;
    const value = words.join(' ');
    const setting = settingNamed(name);
    if (setting === undefined || setting in PLACE_SETTINGS || setting in INERT_SETTINGS) {
      ignored.add(name === 'rename-command' ? `${name} (except in a log that is loaded)` : name);
      continue;
    }
    // In a file, `save` lines add up.
    if (setting === 'save') savePoints = value === '' ? '' : `${savePoints} ${value}`;
    applyDirective(directive, () => assignSetting(settings, setting, setting === 'save' ? savePoints : value));
  }
  return [...ignored];
}
