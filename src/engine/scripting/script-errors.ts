// In Lua, an error reply is a table with its text in `err`.
import { CommandError, RelayedError } from '../command-error.js';
import { TYPE } from './lua/c-api.js';
import type { Lua } from './lua/lua.js';

/** The field that marks an error as coming from a command. Scripts can see it, so it has Redis's name. */
const RELAYED = 'ignore_error_stats_update';

/** Servers handle status and error texts as C strings. */
export function untilZero(text: string): string {
  return text.split('\0', 1)[0];
}

/** Pushes an error table. The first word of `text` is its code, and a single word gets ERR before it. */
export function pushError(lua: Lua, text: string): void {
  const space = text.indexOf(' ');
  const message = text.slice(space + 1).replace(/^[\r\n]+|[\r\n]+$/g, '');
  lua.pushTable();
  lua.setMembers({ err: `${space < 0 ? 'ERR' : text.slice(0, space)} ${message}` });
}

export function pushRelayedError(lua: Lua, text: string): void {
  pushError(lua, text);
  lua.pushBoolean(true);
  lua.setField(RELAYED);
}

export function raiseError(lua: Lua, message: string): never {
  pushError(lua, `ERR ${message}`);
  return lua.raise();
}

function errorText(lua: Lua): string {
  if (lua.isText(-1)) return `ERR ${lua.text(-1)}`;
  if (lua.type(-1) === TYPE.boolean) return `ERR ${lua.boolean(-1)}`;
  if (lua.type(-1) !== TYPE.table) return `ERR ${lua.typeName(-1)}`;
  lua.pushField(-1, 'err');
  const text = lua.isText(-1) ? lua.text(-1) : 'ERR unknown error';
  lua.pop();
  return text;
}

function isRelayed(lua: Lua): boolean {
  if (lua.type(-1) !== TYPE.table) return false;
  const relayed = lua.pushField(-1, RELAYED) === TYPE.boolean && lua.boolean(-1);
  lua.pop();
  return relayed;
}

/** The reply for the value on top, which was raised or returned as an error. */
export function errorOnTop(lua: Lua, suffix = ''): CommandError {
  const text = (untilZero(errorText(lua)) + suffix).replace(/[\r\n]+$/, '');
  return isRelayed(lua) ? new RelayedError(text) : new CommandError(text);
}
