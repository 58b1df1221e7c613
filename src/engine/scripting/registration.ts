import { TYPE } from './lua/c-api.js';
import type { Lua } from './lua/lua.js';
import { raiseError } from './script-errors.js';
import { type ScriptFlag, scriptFlag } from './shebang.js';

/** What a library says of one of its functions. */
export interface FunctionInfo {
  name: string;
  description: string | undefined;
  flags: ScriptFlag[];
}

/** Reads the arguments of `redis.register_function`, and leaves the callback on top. `caller` is its name in errors. */
export function readRegistration(lua: Lua, caller: string): FunctionInfo {
  if (lua.top === 1) return readNamed(lua, caller);
  if (lua.top !== 2) raiseError(lua, `wrong number of arguments to ${caller}`);
  if (!lua.isText(1)) raiseError(lua, `first argument to ${caller} must be a string`);
  if (lua.type(2) !== TYPE.function) raiseError(lua, `second argument to ${caller} must be a function`);
  return { name: lua.text(1), description: undefined, flags: [] };
}

function readNamed(lua: Lua, caller: string): FunctionInfo {
  if (lua.type(1) !== TYPE.table) {
    raiseError(
      lua,
      `calling ${caller} with a single argument is only applicable to Lua table (representing named arguments).`,
    );
  }
  const given: Partial<FunctionInfo> = {};
  const callbackAt = 2;
  lua.pushNil();
  lua.pushCopy(1);
  for (lua.pushNil(); lua.nextEntry(); lua.pop()) readNamedArgument(lua, caller, given, callbackAt);
  lua.top = callbackAt;
  if (given.name === undefined) raiseError(lua, `${caller} must get a function name argument`);
  if (lua.isAbsent(callbackAt)) raiseError(lua, `${caller} must get a callback argument`);
  return { name: given.name, description: given.description, flags: given.flags ?? [] };
}

/** Takes the key and the value on top. */
function readNamedArgument(lua: Lua, caller: string, given: Partial<FunctionInfo>, callbackAt: number): void {
  if (!lua.isText(-2)) raiseError(lua, `named argument key given to ${caller} is not a string`);
  const key = lua.text(-2).toLowerCase();
  if (key === 'function_name' || key === 'description') {
    if (!lua.isText(-1)) raiseError(lua, `${key} argument given to ${caller} must be a string`);
    given[key === 'description' ? key : 'name'] = lua.text(-1);
  } else if (key === 'callback') {
    if (lua.type(-1) !== TYPE.function) raiseError(lua, `callback argument given to ${caller} must be a function`);
    lua.pushCopy(-1);
    lua.replace(callbackAt);
  } else if (key === 'flags') given.flags = readFlags(lua, caller);
  else raiseError(lua, `unknown argument given to ${caller}`);
}

function readFlags(lua: Lua, caller: string): ScriptFlag[] {
  if (lua.type(-1) !== TYPE.table) {
    raiseError(lua, `flags argument to ${caller} must be a table representing function flags`);
  }
  const flags: ScriptFlag[] = [];
  for (; lua.pushItem(-1, flags.length + 1) !== TYPE.nil; lua.pop()) {
    flags.push(scriptFlag(lua.text(-1).toLowerCase()) ?? raiseError(lua, 'unknown flag given'));
  }
  lua.pop();
  return flags;
}
