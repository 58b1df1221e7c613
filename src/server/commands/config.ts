import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import type { Args } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import { replyFields } from '../../engine/reply-fields.js';
import { SettingError } from '../../model/settings.js';
import { assignSetting, formatSetting, settingNamed } from '../settings/settings.js';
import {
  ALIASES,
  PLACE_SETTINGS,
  SETTINGS,
  type SettingName,
  type Settings,
  STARTUP_SETTINGS,
} from '../settings/table.js';
import { ADMIN, type Context, helpCommand, type ServerCommand, textsOf } from './server-command.js';

function get({ server, reply }: Context, args: Args): void {
  const globs = textsOf(args, 2).map((pattern) => new Glob(Slice.of(pattern.toLowerCase())));
  const names = [...Object.keys(SETTINGS), ...Object.keys(ALIASES)];
  const wanted = names.filter((name) => globs.some((glob) => glob.matches(Slice.of(name))));
  const shown = (name: string): string => formatSetting(server.settings, settingNamed(name) as SettingName);
  replyFields(reply, Object.fromEntries(wanted.map((name) => [name, shown(name)])));
}

function failure(name: string, reason: string): CommandError {
  return new CommandError(`ERR CONFIG SET failed (possibly related to argument '${name}') - ${reason}`);
}

/** The settings as the arguments would leave them. */
function proposedSettings(current: Settings, words: readonly string[]): Settings {
  const proposed = { ...current };
  const seen = new Set<SettingName>();
  for (let at = 0; at < words.length; at += 2) {
    const given = words[at];
    const name = settingNamed(given);
    if (!name) throw new CommandError(`ERR Unknown option or number of arguments for CONFIG SET - '${given}'`);
    if (name in PLACE_SETTINGS || name in STARTUP_SETTINGS) throw failure(given, "can't set immutable config");
    if (seen.has(name)) throw failure(given, 'duplicate parameter');
    seen.add(name);
    try {
      assignSetting(proposed, name, words[at + 1]);
    } catch (error) {
      throw error instanceof SettingError ? failure(given, error.message) : error;
    }
  }
  const most = proposed['array-sparse-kmax'];
  if (most > 0 && most <= proposed['array-sparse-kmin']) {
    if (seen.has('array-sparse-kmin'))
      throw failure('array-sparse-kmin', 'array-sparse-kmin must be less than array-sparse-kmax');
    if (seen.has('array-sparse-kmax'))
      throw failure('array-sparse-kmax', 'array-sparse-kmax must be greater than array-sparse-kmin when non-zero');
  }
  return proposed;
}

export const CONFIG_COMMANDS: readonly ServerCommand[] = [
  { name: 'config|get', arity: -3, flags: ADMIN, run: get },
  {
    name: 'config|set',
    arity: -4,
    flags: ADMIN,
    run({ server, reply }, args): void {
      if (args.length % 2 !== 0) throw SYNTAX_ERROR;
      server.changeSettings(proposedSettings(server.settings, textsOf(args, 2)));
      reply.ok();
    },
  },
  {
    name: 'config|resetstat',
    arity: 2,
    flags: ADMIN,
    run({ server, reply }): void {
      server.resetStatistics();
      reply.ok();
    },
  },
  {
    name: 'config|rewrite',
    arity: 2,
    flags: ADMIN,
    run(): void {
      throw new CommandError('ERR This server never writes its config file');
    },
  },
  helpCommand('config', {
    'GET <pattern> ...': 'The settings whose names match.',
    'SET <name> <value> ...': 'Changes all of these settings, or none.',
    RESETSTAT: 'Clears the counters that INFO shows.',
  }),
];
