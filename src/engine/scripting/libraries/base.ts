import { GLOBALS, TYPE } from '../lua/c-api.js';
import type { Lua } from '../lua/lua.js';

/**
 * The base functions that scripts do not get. The finalizers of `newproxy` would run where nothing can interrupt them.
 */
const REMOVED = ['dofile', 'loadfile', 'newproxy'];

/** LUAI_MAXCSTACK: the most values that a C function may return. */
const MAX_RESULTS = 8000;

function compileTop(lua: Lua, chunkName: string): number {
  return lua.compile(chunkName) ? 1 : returnFailure(lua);
}

/** Returns nil and the message on top. */
function returnFailure(lua: Lua): number {
  lua.pushNil();
  lua.insert(-2);
  return 2;
}

function loadString(lua: Lua): number {
  lua.bytesArgument(1);
  const chunkName = lua.textArgument(lua.isAbsent(2) ? 1 : 2);
  lua.top = 1;
  return compileTop(lua, chunkName);
}

function loadPieces(lua: Lua): number {
  const chunkName = lua.isAbsent(2) ? '=(load)' : lua.textArgument(2);
  lua.checkType(1, TYPE.function);
  let source = '';
  for (;;) {
    lua.top = 1;
    lua.pushCopy(1);
    if (!lua.tryCall(0)) return returnFailure(lua);
    if (lua.isAbsent(-1)) break;
    if (!lua.isText(-1)) {
      lua.pushText('reader function must return a string');
      return returnFailure(lua);
    }
    if (lua.bytes(-1).length === 0) break;
    source += lua.text(-1);
  }
  lua.pushText(source);
  return compileTop(lua, chunkName);
}

/** Errors from `redis.call` are tables, but scripts written before Redis 7.0 expect `pcall` to give their text. */
function protectedCall(lua: Lua, original: () => number): number {
  const results = original();
  if (lua.boolean(1) || lua.type(2) !== TYPE.table) return results;
  lua.pushField(2, 'err');
  if (lua.isText(-1)) lua.replace(2);
  else lua.pop();
  return results;
}

/** Lua's own `unpack` lets the number of results overflow, and then writes beyond its stack. */
function unpack(lua: Lua, original: () => number): number {
  if (lua.top < 2) return original();
  lua.checkType(1, TYPE.table);
  const first = lua.integerArgument(2, 1) | 0;
  const last = lua.isAbsent(3) ? lua.length(1) : lua.integerArgument(3) | 0;
  if (last - first >= MAX_RESULTS) lua.fail('too many results to unpack');
  lua.top = 1;
  lua.pushNumber(first);
  lua.pushNumber(last);
  return original();
}

/** Takes files and bytecode out of the base library. `print` stays, but prints nothing. */
export function confineBaseLibrary(lua: Lua): void {
  lua.pushCopy(GLOBALS);
  for (const name of REMOVED) {
    lua.pushNil();
    lua.setField(name);
  }
  lua.setMembers({ loadstring: loadString, load: loadPieces, print: () => 0 });
  lua.wrap('pcall', protectedCall);
  lua.wrap('unpack', unpack);
  lua.pop();
}
