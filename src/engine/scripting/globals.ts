import type { Release } from '../../model/server-version.js';
import { targetHas } from '../../model/target.js';
import { BEHAVIOUR } from '../behaviours.js';
import { confineBaseLibrary } from './libraries/base.js';
import { BIT } from './libraries/bit.js';
import { pushCjson } from './libraries/cjson.js';
import { CMSGPACK } from './libraries/cmsgpack.js';
import { type Rand48, randomMembers } from './libraries/random.js';
import { STRUCT } from './libraries/struct.js';
import { widenIntegers } from './libraries/wide-integers.js';
import { GLOBALS, TYPE } from './lua/c-api.js';
import type { Lua, Members } from './lua/lua.js';
import type { Reference } from './lua/stack.js';
import { ReadOnlyViews } from './read-only.js';

export function refuseMissing(lua: Lua): number {
  if (!lua.isText(2)) lua.fail('Second argument to luaProtectedTableError must be a string or number');
  return lua.fail(`Script attempted to access nonexistent global variable '${lua.text(2)}'`);
}

function refuseNew(lua: Lua): number {
  return lua.fail(`Script attempted to create global variable '${lua.isText(2) ? lua.text(2) : '?'}'`);
}

function processorSeconds(lua: Lua): number {
  const { user, system } = process.cpuUsage();
  lua.pushNumber((user + system) / 1e6);
  return 1;
}

/** Makes it an error to read what the table on top lacks. */
export function makeStrict(lua: Lua, metamethods: Members = {}): void {
  lua.pushTable();
  lua.setMembers({ __index: refuseMissing, ...metamethods });
  lua.setMetatable();
}

/** Adds a table to the table on top. */
function addLibrary(lua: Lua, name: string, members: Members): void {
  lua.pushTable();
  lua.setMembers(members);
  lua.setField(name);
}

/** Adds the libraries that every script has, and returns the table of globals. */
export function openLibraries(lua: Lua, redis: Members, random: Rand48, server: Release): Reference {
  confineBaseLibrary(lua);
  widenIntegers(lua);
  lua.pushCopy(GLOBALS);
  for (const [name, members] of Object.entries({ redis, bit: BIT, cmsgpack: CMSGPACK, struct: STRUCT })) {
    addLibrary(lua, name, members);
  }
  pushCjson(lua, targetHas(server, BEHAVIOUR.jsonArrayMarks));
  lua.setField('cjson');
  lua.pushField(-1, 'math');
  lua.setMembers(randomMembers(random));
  lua.pop();
  return lua.keep();
}

/** Gives `redis` the name that it also has in Valkey, among the globals on top. */
function aliasAsServer(lua: Lua): void {
  lua.pushField(-1, 'redis');
  lua.setField('server');
}

/** Protects the globals as Redis up to 6.2 did: a script cannot create a global, but may change existing ones. */
export function guardGlobals(lua: Lua): void {
  lua.pushCopy(GLOBALS);
  aliasAsServer(lua);
  makeStrict(lua, { __newindex: refuseNew });
  lua.pop();
}

/** Protects the globals as Redis 7.0 and later do: they and every library become read-only. */
export function freezeGlobals(lua: Lua): ReadOnlyViews {
  const views = new ReadOnlyViews(lua);
  lua.pushCopy(GLOBALS);
  addLibrary(lua, 'os', { clock: processorSeconds });
  for (const name of ['print', '_G']) {
    lua.pushNil();
    lua.setField(name);
  }
  protectLibraries(lua, views);
  aliasAsServer(lua);
  makeStrict(lua);
  lua.pushCopy(-1);
  views.protect();
  lua.pushMetatable(-2);
  views.disguiseMetatable();
  lua.pushCopy(-1);
  lua.replace(GLOBALS);
  lua.setField('_G');
  protectStringMethods(lua, views);
  lua.pop();
  return views;
}

/** Replaces each table within the table on top by a view. */
function protectLibraries(lua: Lua, views: ReadOnlyViews): void {
  for (lua.pushNil(); lua.nextEntry(); ) {
    if (lua.type(-1) !== TYPE.table) {
      lua.pop();
      continue;
    }
    views.protect();
    const name = lua.text(-2);
    lua.replace(-2);
    lua.setField(name);
    lua.pushText(name);
  }
}

/** Hides the metatable of strings, through which a script could reach the writable `string` table. */
function protectStringMethods(lua: Lua, views: ReadOnlyViews): void {
  lua.pushText('');
  lua.pushTable();
  lua.pushField(-3, 'string');
  lua.setField('__index');
  views.disguiseMetatable();
  lua.pop();
}
