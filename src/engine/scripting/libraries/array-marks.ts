// From Redis 8.4 on, cjson writes a table as an array, even an empty one, if its metatable has `__is_cjson_array`.
import { TYPE } from '../lua/c-api.js';
import type { Lua } from '../lua/lua.js';
import { refuseAssignment } from '../read-only.js';

const MARK = '__is_cjson_array';

/** Gives the table on top such a metatable. To be read-only, that is empty and inherits the mark. */
export function markAsArray(lua: Lua): void {
  lua.pushTable();
  lua.pushTable();
  lua.pushTable();
  lua.pushBoolean(true);
  lua.setField(MARK);
  lua.setField('__index');
  lua.setMembers({ __newindex: refuseAssignment });
  lua.setMetatable();
  lua.setMetatable();
}

/** Whether the table on top has a metatable that holds or inherits the mark. */
export function isMarkedAsArray(lua: Lua): boolean {
  const { top } = lua;
  const isTable = (): boolean => lua.type(-1) === TYPE.table;
  lua.pushMetatable(-1);
  if (isTable() && lua.pushField(-1, MARK) === TYPE.nil) {
    lua.pushMetatable(-2);
    if (isTable() && lua.pushField(-1, '__index') === TYPE.table) lua.pushField(-1, MARK);
    else lua.pushNil();
  }
  const isMarked = lua.boolean(-1);
  lua.top = top;
  return isMarked;
}
