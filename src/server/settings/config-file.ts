import { readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { Glob } from '../../bytes/glob.js';
import { Slice } from '../../bytes/slice.js';
import { UsageError } from '../../errors.js';
import { splitWords } from '../../formats/resp/split-words.js';
import { withFileErrors } from '../../sources/files/file-error.js';
import { SettingError } from './kinds.js';
import { assignSetting, settingNamed } from './settings.js';
import { INERT_SETTINGS, PLACE_SETTINGS, type Settings } from './table.js';

interface Directive {
  name: string;
  value: string;
  file: string;
  line: number;
}

/** The files that an `include` names. A relative path starts from the including file. */
function includedFiles({ value, file }: Directive): string[] {
  const path = resolve(dirname(file), Buffer.from(value, 'latin1').toString());
  if (!/[*?[]/.test(basename(path))) return [path];
  const glob = new Glob(Slice.of(Buffer.from(basename(path))));
  const listed = withFileErrors('list', dirname(path), () => readdirSync(dirname(path)));
  const names = listed.filter((name) => glob.matches(Slice.of(Buffer.from(name))));
  return names.sort().map((name) => join(dirname(path), name));
}

function* directivesIn(file: string, includedBy: readonly string[]): Generator<Directive> {
  const identity = withFileErrors('open', file, () => realpathSync(file));
  if (includedBy.includes(identity)) throw new UsageError('the file includes itself', { file });
  const lines = withFileErrors('read', file, () => readFileSync(file, 'latin1')).split('\n');
  for (const [index, text] of lines.entries()) {
    if (/^\s*(#|$)/.test(text)) continue;
    const words = splitWords(Buffer.from(text, 'latin1'))?.map((word) => word.toString('latin1'));
    if (!words) throw new UsageError(`line ${index + 1} has unbalanced quotes`, { file });
    const directive = { name: words[0].toLowerCase(), value: words.slice(1).join(' '), file, line: index + 1 };
    if (directive.name !== 'include') yield directive;
    else for (const included of includedFiles(directive)) yield* directivesIn(included, [...includedBy, identity]);
  }
}

/** Applies a redis.conf, and returns the names of the directives that have no effect here. */
export function applyConfigFile(settings: Settings, path: string): string[] {
  const ignored = new Set<string>();
  let savePoints = '';
  for (const { name, value, file, line } of directivesIn(path, [])) {
    const setting = settingNamed(name);
    if (setting === undefined || setting in PLACE_SETTINGS || setting in INERT_SETTINGS) {
      ignored.add(name);
      continue;
    }
    // In a file, `save` lines add up.
    if (setting === 'save') savePoints = value === '' ? '' : `${savePoints} ${value}`;
    try {
      assignSetting(settings, setting, setting === 'save' ? savePoints : value);
    } catch (error) {
      throw error instanceof SettingError ? new UsageError(`line ${line}, ${name}: ${error.message}`, { file }) : error;
    }
  }
  return [...ignored];
}
