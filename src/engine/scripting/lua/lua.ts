import { readInt32LE } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { GLOBALS, type Pointer, SAFE_LIBRARIES, upvalue } from './c-api.js';
import type { StringHash } from './machine.js';
import { type Reference, Stack } from './stack.js';

/** A function of ours that Lua can call. It finds its arguments on the stack, and returns how many results it left. */
export type HostFunction = (lua: Lua) => number;
/** The fields of a library's table. */
export type Members = Readonly<Record<string, HostFunction | string | number>>;

/** How many instructions run between two ticks. */
export const TICK_INSTRUCTIONS = 10_000;
const COUNT_HOOK = 8;
const KILOBYTES_IN_USE = 3;
const COLLECT_STEP = 5;
/** The offsets of fields in a `lua_Debug`. */
const FRAME = { kind: 12, source: 16, line: 20, size: 100 } as const;

/** The stack index of the value that a host function captured: see `pushFunction`. */
export const CAPTURED = upvalue(2);

/** C's conversion of a double to a 64-bit integer, as x86 does it. */
export function toLong(value: number): number {
  return Math.abs(value) < 2 ** 63 ? Math.trunc(value) + 0 : -(2 ** 63);
}

/**
 * A Lua 5.1 state with the base, table, string and math libraries. Any JavaScript exception that passes through
 * running Lua code, which `pcall` cannot catch, leaves the state unfit for further use.
 */
export class Lua extends Stack {
  private readonly hostFunctions: HostFunction[] = [];
  private readonly stringFormat: Reference;

  constructor(hash: StringHash, tick: HostFunction) {
    super(hash, { call: (thread) => this.enter(thread, Lua.dispatch), hook: (thread) => this.enter(thread, tick) });
    for (const open of SAFE_LIBRARIES) {
      this.pushFunction(() => this.api[open](this.thread));
      this.call(0, 0);
    }
    this.pushField(GLOBALS, 'string');
    this.pushField(-1, 'format');
    this.stringFormat = this.keep();
    this.pop();
  }

  get bytesInUse(): number {
    return this.api.lua_gc(this.thread, KILOBYTES_IN_USE, 0) * 1024;
  }

  /** Has the collector do the work that allocating so much would call for. */
  collectGarbage(kilobytes: number): void {
    this.api.lua_gc(this.thread, COLLECT_STEP, kilobytes);
  }

  /** Starts counting instructions towards the next tick. */
  startTicks(): void {
    this.api.lua_sethook(this.thread, this.machine.pointers.hook, COUNT_HOOK, TICK_INSTRUCTIONS);
  }

  /** With `captures`, it pops a value, which the function then finds at CAPTURED. */
  pushFunction(hostFunction: HostFunction, captures = false): void {
    if (!this.hostFunctions.includes(hostFunction)) this.hostFunctions.push(hostFunction);
    this.pushNumber(this.hostFunctions.indexOf(hostFunction));
    if (captures) this.insert(-2);
    this.api.lua_pushcclosure(this.thread, this.machine.pointers.call, captures ? 2 : 1);
  }

  /** Adds fields to the table on top. */
  setMembers(members: Members): void {
    for (const [name, member] of Object.entries(members)) {
      if (typeof member === 'function') this.pushFunction(member);
      else if (typeof member === 'string') this.pushText(member);
      else this.pushNumber(member);
      this.setField(name);
    }
  }

  /**
   * Replaces a C function in the table on top. `original` runs it on the wrapper's own stack, so that its errors
   * name the same function and line as ever. It must need no upvalues.
   */
  wrap(name: string, wrapper: (lua: Lua, original: () => number) => number): void {
    this.pushField(-1, name);
    const cFunction = this.machine.functionAt(this.api.lua_tocfunction(this.thread, -1));
    this.pop();
    const original = (): number => cFunction(this.thread);
    this.setMembers({ [name]: (lua) => wrapper(lua, original) });
  }

  /** Replaces the source on top with its function, or else with an error message. Bytecode is never taken. */
  compile(chunkName: string): boolean {
    // Lua recognises bytecode by its first byte. After a leading space, it is only invalid source.
    this.pushText(' ');
    this.insert(-2);
    this.api.lua_concat(this.thread, 2);
    const { start, length } = this.bytes(-1);
    const status = this.api.luaL_loadbuffer(this.thread, start, length, this.pushCString(chunkName));
    this.replace(-3);
    this.pop();
    return status === 0;
  }

  call(args: number, results: number): void {
    this.api.lua_call(this.thread, args, results);
  }

  /** Calls for one result. On failure the error takes its place, after passing through the function at `handler`. */
  tryCall(args: number, handler = 0): boolean {
    return this.api.lua_pcall(this.thread, args, 1, handler) === 0;
  }

  /** The chunk and line of the function `level` calls up the stack or, if it is a library function, of its caller. */
  placeAt(level: number): string | undefined {
    const query = this.pushCString('Sl');
    const frame = this.pushUserdata(FRAME.size);
    const field = (offset: number): number => readInt32LE(this.machine.memory, frame + offset);
    const inspect = (at: number): boolean =>
      this.api.lua_getstack(this.thread, at, frame) !== 0 && this.api.lua_getinfo(this.thread, query, frame) !== 0;
    const found = inspect(level) && (this.cString(field(FRAME.kind)) !== 'C' || inspect(level + 1));
    const place = found ? `${this.cString(field(FRAME.source))}:${field(FRAME.line)}` : undefined;
    this.pop(2);
    return place;
  }

  /** Formats a number as C's `%g` does. */
  formatNumber(value: number, precision: number): string {
    if (Number.isSafeInteger(value) && value !== 0 && Math.abs(value) < 10 ** precision) return String(value);
    this.needRoom(3, 'formatting a number');
    this.pushKept(this.stringFormat);
    this.pushText(`%.${precision}g`);
    this.pushNumber(value);
    this.call(2, 1);
    const text = this.text(-1);
    this.pop();
    return text;
  }

  /** Raises the value on top as an error. */
  raise(): never {
    return this.api.lua_error(this.thread);
  }

  /** Raises a message, with the place of the calling code before it. */
  fail(message: string): never {
    this.api.luaL_where(this.thread, 1);
    this.pushText(message);
    this.api.lua_concat(this.thread, 2);
    return this.raise();
  }

  failArgument(index: number, message: string): never {
    return this.api.luaL_argerror(this.thread, index, this.pushCString(message));
  }

  needRoom(slots: number, purpose: string): void {
    if (!this.hasRoom(slots)) this.fail(`stack overflow (${purpose})`);
  }

  checkType(index: number, type: number): void {
    this.api.luaL_checktype(this.thread, index, type);
  }

  numberArgument(index: number): number {
    return this.api.luaL_checknumber(this.thread, index);
  }

  integerArgument(index: number, fallback?: number): number {
    return fallback !== undefined && this.isAbsent(index) ? fallback : toLong(this.numberArgument(index));
  }

  bytesArgument(index: number): Slice {
    this.api.luaL_checklstring(this.thread, index, 0);
    return this.bytes(index);
  }

  textArgument(index: number): string {
    return this.bytesArgument(index).toLatin1();
  }

  private pushCString(text: string): Pointer {
    this.pushText(text);
    return this.bytes(-1).start;
  }

  private static dispatch(lua: Lua): number {
    return lua.hostFunctions[lua.number(upvalue(1))](lua);
  }

  /** Runs our code on the thread of whichever coroutine called it. */
  private enter(thread: Pointer, hostFunction: HostFunction): number {
    const outer = this.thread;
    this.thread = thread;
    try {
      return hostFunction(this);
    } finally {
      this.thread = outer;
    }
  }
}
