import type { Args } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import type { ServerCommand } from './server-command.js';

const KEY_AT = 3;
const OPTIONS_AT = 6;

/** `MIGRATE host port key db timeout`, or with an empty key and KEYS after the other options. */
function migratedKeys(args: Args): number[] {
  let at = OPTIONS_AT;
  while (at < args.length && !args[at].isWord('keys'))
    at += args[at].isWord('auth') ? 2 : args[at].isWord('auth2') ? 3 : 1;
  if (at >= args.length) return [KEY_AT];
  return args[KEY_AT].length > 0 ? [] : args.slice(at + 1).map((_, index) => at + 1 + index);
}

/** It would let a client reach other hosts, so it is only described, for the clients that route commands by their keys. */
export const MIGRATE: ServerCommand = {
  name: 'migrate',
  arity: -OPTIONS_AT,
  flags: ['write'],
  keys: [KEY_AT, KEY_AT, 1],
  findKeys: migratedKeys,
  run(): void {
    throw new CommandError('ERR This server does not send keys to others: use DUMP and RESTORE, or `redis-tool push`');
  },
};
