import { readInt32LE } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { type CApi, type Pointer, REGISTRY, TYPE } from './c-api.js';
import { type Callbacks, Machine, type StringHash } from './machine.js';

/** Keeps a Lua value alive while it is on no stack. */
export type Reference = number;

const SCRATCH_SIZE = 16 * 1024;

/** Lua's values, by their index on the running thread's stack. Text is latin1, and tables are accessed raw. */
export class Stack {
  readonly machine: Machine;
  protected readonly api: CApi;
  protected thread: Pointer;
  /** A buffer in the interpreter's memory, for bytes passed to the C API and lengths that it returns. */
  protected readonly scratch: Pointer;
  private readonly borrowed = new Slice();

  constructor(hash: StringHash, callbacks: Callbacks) {
    this.machine = new Machine(hash, callbacks);
    this.api = this.machine.api;
    this.thread = this.api.luaL_newstate();
    this.scratch = this.api.malloc(SCRATCH_SIZE);
  }

  get top(): number {
    return this.api.lua_gettop(this.thread);
  }

  set top(index: number) {
    this.api.lua_settop(this.thread, index);
  }

  pop(count = 1): void {
    this.top = -count - 1;
  }

  /** Makes room for more values, if the stack's limit allows. */
  hasRoom(slots: number): boolean {
    return this.api.lua_checkstack(this.thread, slots) !== 0;
  }

  /** Moves the top value to `index`, shifting others up. */
  insert(index: number): void {
    this.api.lua_insert(this.thread, index);
  }

  /** Moves the top value to `index`, over what is there. */
  replace(index: number): void {
    this.api.lua_replace(this.thread, index);
  }

  type(index: number): number {
    return this.api.lua_type(this.thread, index);
  }

  typeName(index: number): string {
    return this.cString(this.api.lua_typename(this.thread, this.type(index)));
  }

  isAbsent(index: number): boolean {
    return this.type(index) <= TYPE.nil;
  }

  /** Whether it is a number, or a string that reads as one. */
  isNumeric(index: number): boolean {
    return this.api.lua_isnumber(this.thread, index) !== 0;
  }

  /** Whether it is a string or a number. */
  isText(index: number): boolean {
    return this.api.lua_isstring(this.thread, index) !== 0;
  }

  boolean(index: number): boolean {
    return this.api.lua_toboolean(this.thread, index) !== 0;
  }

  number(index: number): number {
    return this.api.lua_tonumber(this.thread, index);
  }

  /** The identity of a table, or the address of a userdata's bytes. */
  address(index: number): Pointer {
    return this.api.lua_topointer(this.thread, index);
  }

  /** A string where it lies, borrowed until Lua next allocates. A number is turned into a string in place. */
  bytes(index: number, into: Slice = this.borrowed): Slice {
    const start = this.api.lua_tolstring(this.thread, index, this.scratch);
    const { memory } = this.machine;
    return into.point(memory, start, start + readInt32LE(memory, this.scratch));
  }

  text(index: number): string {
    return this.bytes(index).toLatin1();
  }

  pushCopy(index: number): void {
    this.api.lua_pushvalue(this.thread, index);
  }

  pushNil(): void {
    this.api.lua_pushnil(this.thread);
  }

  pushBoolean(value: boolean): void {
    this.api.lua_pushboolean(this.thread, value ? 1 : 0);
  }

  pushNumber(value: number): void {
    this.api.lua_pushnumber(this.thread, value);
  }

  pushNullPointer(): void {
    this.api.lua_pushlightuserdata(this.thread, 0);
  }

  /** Pushes a string of bytes that are in the interpreter's memory already. */
  pushRange(start: Pointer, length: number): void {
    this.api.lua_pushlstring(this.thread, start, length);
  }

  /** Pushes a string of bytes from outside the interpreter. */
  pushBytes(content: Slice): void {
    const at = this.stage(content.length);
    content.copyTo(this.machine.memory, at);
    this.pushStaged(at, content.length);
  }

  pushText(text: string): void {
    const at = this.stage(text.length);
    const { memory } = this.machine;
    if (text.length > 32) memory.write(text, at, 'latin1');
    else for (let i = 0; i < text.length; i++) memory[at + i] = text.charCodeAt(i);
    this.pushStaged(at, text.length);
  }

  pushUserdata(size: number): Pointer {
    return this.api.lua_newuserdata(this.thread, size);
  }

  pushTable(items = 0): void {
    this.api.lua_createtable(this.thread, items, 0);
  }

  /** Pushes a table's field, and returns its type. */
  pushField(table: number, name: string): number {
    this.pushText(name);
    this.api.lua_rawget(this.thread, table < 0 && table > REGISTRY ? table - 1 : table);
    return this.type(-1);
  }

  /** What the `#` operator gives for a table. */
  length(index: number): number {
    return this.api.lua_objlen(this.thread, index);
  }

  /** Pushes a table's item, and returns its type. */
  pushItem(table: number, position: number): number {
    this.api.lua_rawgeti(this.thread, table, position);
    return this.type(-1);
  }

  /** Pops a value into the table under it. */
  setField(name: string): void {
    this.pushText(name);
    this.insert(-2);
    this.setEntry();
  }

  /** Pops a value into the table under it. */
  setItem(position: number): void {
    this.api.lua_rawseti(this.thread, -2, position);
  }

  /** Pops a key and a value into the table under them. */
  setEntry(): void {
    this.api.lua_rawset(this.thread, -3);
  }

  /** Pops a key, or nil at first, and pushes the next key and value of the table under it, if there are any. */
  nextEntry(): boolean {
    return this.api.lua_next(this.thread, -2) !== 0;
  }

  pushMetatable(index: number): void {
    if (!this.api.lua_getmetatable(this.thread, index)) this.pushNil();
  }

  /** Pops a table, to be the metatable of the value under it. */
  setMetatable(): void {
    this.api.lua_setmetatable(this.thread, -2);
  }

  /** Pops a value, to be kept until it is released. */
  keep(): Reference {
    return this.api.luaL_ref(this.thread, REGISTRY);
  }

  pushKept(reference: Reference): void {
    this.api.lua_rawgeti(this.thread, REGISTRY, reference);
  }

  release(reference: Reference): void {
    this.api.luaL_unref(this.thread, REGISTRY, reference);
  }

  protected cString(start: Pointer): string {
    const { memory } = this.machine;
    return memory.toString('latin1', start, memory.indexOf(0, start));
  }

  /**
   * Room in the interpreter's memory for bytes to pass in. A userdata holds large ones, so that an error cannot leak
   * it.
   */
  private stage(length: number): Pointer {
    return length <= SCRATCH_SIZE ? this.scratch : this.pushUserdata(length);
  }

  private pushStaged(at: Pointer, length: number): void {
    this.pushRange(at, length);
    if (at !== this.scratch) this.replace(-2);
  }
}
