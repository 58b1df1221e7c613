// Reads a redis.conf or a valkey.conf.
import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import { splitWords } from '../../encoding/resp/split-words.js';
import {
  type ServerConfig,
  SettingError,
  THRESHOLD_SETTINGS,
  thresholdOf,
  thresholdSettingNamed,
} from '../../model/settings.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import { withFileErrors } from '../file-error.js';
import { latin1Lines } from './text-input.js';

interface Directive {
  /** In lower case. */
  name: string;
  /** The arguments after the name, as latin1. */
  words: string[];
  file: string;
  line: number;
}

/** Redis 8 joins a module's prefix to a setting with a dash, and Valkey with a dot. */
const MODULE_SETTING = /^(bf|cf|ts|json|search)[-.]/;
const CONFIG_HINT = "--config takes the server's configuration file, which `INFO server` names as config_file.";

const pathIn = ({ words }: Directive): string => Buffer.from(words.join(' '), 'latin1').toString();

function filesMatching(path: string): string[] {
  if (!/[*?[]/.test(basename(path))) return [path];
  const glob = new Glob(Slice.of(Buffer.from(basename(path))));
  const listed = withFileErrors('list', dirname(path), () => readdirSync(dirname(path)));
  const names = listed.filter((name) => !name.startsWith('.') && glob.matches(Slice.of(Buffer.from(name))));
  return names.sort().map((name) => join(dirname(path), name));
}

/**
 * The files that an `include` names. A server starts a relative path from its working directory, which we cannot know.
 * So it starts from the including file, or else from `directory`.
 */
function includedFiles(include: Directive, directory: string): string[] {
  const paths = [dirname(include.file), directory].map((start) => resolve(start, pathIn(include)));
  const found = paths.map((path) => (existsSync(dirname(path)) ? filesMatching(path).filter(existsSync) : []));
  const files = found.find((some) => some.length > 0) ?? filesMatching(paths[0]);
  if (files.every(existsSync)) return files;
  throw new UsageError(`line ${include.line} includes ${pathIn(include)}, but there is no such file`, {
    file: include.file,
    hint: 'Copy that file from the server too, and let the line name the copy.',
  });
}

function* linesOf(file: string): Generator<Directive> {
  const lines = latin1Lines(withFileErrors('read', file, () => readFileSync(file)));
  for (const [index, text] of lines.entries()) {
    if (/^\s*(#|$)/.test(text)) continue;
    const line = index + 1;
    if (/^\s*\S*[^\s!-~]|^[*${]|^(REDIS|VALKEY)\d/.test(text)) {
      throw new UsageError(`line ${line} is not a directive, so this is no redis.conf`, { file, hint: CONFIG_HINT });
    }
    // Taken for an unknown directive, it would be passed over.
    if (/^\s*\w[\w.-]*[=:]/.test(text)) {
      const hint = 'In a redis.conf a space follows the name, as in `maxmemory 1gb`.';
      throw new UsageError(`line ${line} has = or : after the name of a setting`, { file, hint });
    }
    const words = splitWords(Buffer.from(text, 'latin1'))?.map((word) => word.toString('latin1'));
    if (!words) throw new UsageError(`line ${line} has unbalanced quotes`, { file });
    yield { name: words[0].toLowerCase(), words: words.slice(1), file, line };
  }
}

/** All the directives, in order, with those of included files in place of each `include`. */
export function directivesIn(path: string): Iterable<Directive> {
  let directory = '.';
  function* walk(file: string, includedBy: readonly string[]): Generator<Directive> {
    const identity = withFileErrors('open', file, () => realpathSync(file));
    if (includedBy.includes(identity))
      throw new UsageError('the file includes itself', { file, hint: 'Remove that `include` line.' });
    for (const directive of linesOf(file)) {
      if (directive.name === 'dir') directory = resolve(directory, pathIn(directive));
      if (directive.name !== 'include') yield directive;
      else for (const included of includedFiles(directive, directory)) yield* walk(included, [...includedBy, identity]);
    }
  }
  return walk(path, []);
}

/** Runs `apply`, and names the directive's line if that throws a SettingError. */
export function applyDirective({ name, file, line }: Directive, apply: () => void): void {
  try {
    apply();
  } catch (error) {
    throw error instanceof SettingError ? new UsageError(`line ${line}, ${name}: ${error.message}`, { file }) : error;
  }
}

function rename(renamed: Map<string, string>, words: readonly string[]): void {
  if (words.length !== 2) throw new SettingError('it takes a command and its new name');
  const from = words[0].toLowerCase();
  // A later line may rename what an earlier one has named.
  const [original] = [...renamed].find(([, name]) => name.toLowerCase() === from) ?? [from];
  renamed.set(original, words[1]);
}

/** Reads the settings that affect a replay: encoding thresholds, `rename-command`, and those of modules. */
export function readConfig(path: string): ServerConfig {
  const thresholds = { ...DEFAULT_THRESHOLDS };
  const renamed = new Map<string, string>();
  const moduleSettings = new Map<string, string>();
  for (const directive of directivesIn(path)) {
    const { name, words } = directive;
    const setting = thresholdSettingNamed(name);
    applyDirective(directive, () => {
      if (setting) thresholds[thresholdOf(setting)] = THRESHOLD_SETTINGS[setting].parse(words.join(' '), 0);
      else if (name === 'rename-command') rename(renamed, words);
      else if (MODULE_SETTING.test(name)) moduleSettings.set(name, words.join(' '));
    });
  }
  return { thresholds, renamed, moduleSettings };
}
