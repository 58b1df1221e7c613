/** An address in the interpreter's memory. */
export type Pointer = number;

/** What `lua_type` answers. */
export const TYPE = {
  none: -1,
  nil: 0,
  boolean: 1,
  lightUserdata: 2,
  number: 3,
  string: 4,
  table: 5,
  function: 6,
} as const;

export const REGISTRY = -10000;
export const GLOBALS = -10002;

export function upvalue(position: number): number {
  return GLOBALS - position;
}

/** The standard libraries that reach nothing outside the interpreter. */
export const SAFE_LIBRARIES = ['luaopen_base', 'luaopen_table', 'luaopen_string', 'luaopen_math'] as const;

/** The exports that we use: Lua 5.1's C API, and a little of Emscripten's runtime. */
export interface CApi extends Record<(typeof SAFE_LIBRARIES)[number], (thread: Pointer) => number> {
  // These two members have structural types, because our declarations must compile without the DOM's WebAssembly types.
  memory: { readonly buffer: ArrayBuffer; grow(pages: number): number };
  __indirect_function_table: { get<T>(pointer: Pointer): T; grow(count: number, filling: unknown): Pointer };
  __wasm_call_ctors(): void;
  emscripten_stack_init(): void;
  stackSave(): Pointer;
  stackRestore(stack: Pointer): void;
  setThrew(threw: number, value: number): void;
  malloc(size: number): Pointer;

  luaL_newstate(): Pointer;
  luaL_loadbuffer(thread: Pointer, source: Pointer, length: number, name: Pointer): number;
  luaL_ref(thread: Pointer, table: number): number;
  luaL_unref(thread: Pointer, table: number, reference: number): void;
  luaL_where(thread: Pointer, level: number): void;
  luaL_argerror(thread: Pointer, index: number, message: Pointer): never;
  luaL_checknumber(thread: Pointer, index: number): number;
  luaL_checklstring(thread: Pointer, index: number, length: Pointer): Pointer;
  luaL_checktype(thread: Pointer, index: number, type: number): void;

  lua_gettop(thread: Pointer): number;
  lua_settop(thread: Pointer, index: number): void;
  lua_checkstack(thread: Pointer, slots: number): number;
  lua_pushvalue(thread: Pointer, index: number): void;
  lua_insert(thread: Pointer, index: number): void;
  lua_replace(thread: Pointer, index: number): void;

  lua_type(thread: Pointer, index: number): number;
  lua_typename(thread: Pointer, type: number): Pointer;
  lua_isnumber(thread: Pointer, index: number): number;
  lua_isstring(thread: Pointer, index: number): number;
  lua_objlen(thread: Pointer, index: number): number;
  lua_toboolean(thread: Pointer, index: number): number;
  lua_tonumber(thread: Pointer, index: number): number;
  lua_tolstring(thread: Pointer, index: number, length: Pointer): Pointer;
  lua_topointer(thread: Pointer, index: number): Pointer;
  lua_tocfunction(thread: Pointer, index: number): number;

  lua_pushnil(thread: Pointer): void;
  lua_pushboolean(thread: Pointer, value: number): void;
  lua_pushnumber(thread: Pointer, value: number): void;
  lua_pushlstring(thread: Pointer, bytes: Pointer, length: number): void;
  lua_pushlightuserdata(thread: Pointer, address: Pointer): void;
  lua_pushcclosure(thread: Pointer, cFunction: number, upvalues: number): void;
  lua_newuserdata(thread: Pointer, size: number): Pointer;
  lua_concat(thread: Pointer, count: number): void;

  lua_createtable(thread: Pointer, items: number, fields: number): void;
  lua_rawget(thread: Pointer, table: number): void;
  lua_rawset(thread: Pointer, table: number): void;
  lua_rawgeti(thread: Pointer, table: number, position: number): void;
  lua_rawseti(thread: Pointer, table: number, position: number): void;
  lua_next(thread: Pointer, table: number): number;
  lua_getmetatable(thread: Pointer, index: number): number;
  lua_setmetatable(thread: Pointer, index: number): number;

  lua_call(thread: Pointer, args: number, results: number): void;
  lua_pcall(thread: Pointer, args: number, results: number, handler: number): number;
  lua_error(thread: Pointer): never;
  lua_gc(thread: Pointer, what: number, data: number): number;
  lua_sethook(thread: Pointer, hook: number, mask: number, count: number): number;
  lua_getstack(thread: Pointer, level: number, record: Pointer): number;
  lua_getinfo(thread: Pointer, what: Pointer, record: Pointer): number;
}
