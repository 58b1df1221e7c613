import { readFileSync } from 'node:fs';
import { resolveFile } from '../../../runtime/on-first-use.js';
import { patchBinary } from '../../../wasm/patch-binary.js';
import type { CApi, Pointer } from './c-api.js';

/** How strings are hashed, which decides the order of a table's keys. Stock Lua samples a long string's bytes. */
export type StringHash = 'sampled' | 'whole';

/** What the C code calls back into. */
export interface Callbacks {
  call(thread: Pointer): number;
  hook(thread: Pointer): void;
}

const PAGE = 64 * 1024;
const MAX_MEMORY = 2 ** 31;
/** Thrown for C's `longjmp`, which is how Lua raises errors. */
const LONG_JUMP = Symbol('longjmp');

/**
 * A C function pointer must be a WebAssembly function, and importing and exporting one of ours makes it so:
 * `(module (func (export "call") (import "" "call") (param i32) (result i32))
 *          (func (export "hook") (import "" "hook") (param i32 i32)))`
 */
const ADAPTER = [
  '\0asm\x01\0\0\0',
  '\x01\x0b\x02\x60\x01\x7f\x01\x7f\x60\x02\x7f\x7f\0',
  '\x02\x11\x02\0\x04call\0\0\0\x04hook\0\x01',
  '\x07\x0f\x02\x04call\0\0\x04hook\0\x01',
].join('');

/**
 * Stock Lua's string hash steps over `length >> 5` bytes at a time, and Redis 7.4's over none. Shifting by 31 in place
 * of 5 makes the one the other. Without this, `pairs` would give keys of 32 bytes or more in another order than Redis.
 */
const WHOLE_STRING_HASH = { of: 'wasmoon-lua5.1', find: '200241057622054b', replace: '2002411f7622054b' };

const modules: Partial<Record<StringHash, WebAssembly.Module>> = {};

function compile(hash: StringHash): WebAssembly.Module {
  const binary = readFileSync(resolveFile('wasmoon-lua5.1/dist/liblua5.1.wasm'));
  if (hash === 'whole') patchBinary(binary, WHOLE_STRING_HASH);
  return new WebAssembly.Module(binary);
}

/** Stands in for every system call, and for the `exit` with which Lua gives up. */
function unavailable(): never {
  throw new WebAssembly.RuntimeError('the interpreter gave up');
}

/** An instance of the interpreter's WebAssembly build. It is given memory, and nothing else of the outside world. */
export class Machine {
  readonly api: CApi;
  /** The C function pointers of the callbacks. */
  readonly pointers: Record<keyof Callbacks, number>;
  /** Replaced whenever it grows. Addresses stay valid. */
  memory: Buffer;
  /** Whether an allocation has ever been refused. */
  ranOutOfMemory = false;

  constructor(hash: StringHash, callbacks: Callbacks) {
    modules[hash] ??= compile(hash);
    const module = modules[hash];
    this.api = new WebAssembly.Instance(module, this.importsFor(module)).exports as unknown as CApi;
    this.memory = Buffer.from(this.api.memory.buffer);
    this.api.emscripten_stack_init();
    this.api.__wasm_call_ctors();
    const adapter = new WebAssembly.Module(Buffer.from(ADAPTER, 'latin1'));
    const { call, hook } = new WebAssembly.Instance(adapter, { '': { ...callbacks } }).exports;
    const table = this.api.__indirect_function_table;
    this.pointers = { call: table.grow(1, call), hook: table.grow(1, hook) };
  }

  functionAt(pointer: number): (...args: number[]) => number {
    return this.api.__indirect_function_table.get(pointer);
  }

  private importsFor(module: WebAssembly.Module): WebAssembly.Imports {
    const provided: Record<string, (...args: number[]) => unknown> = {
      invoke_vii: (pointer, first, second) => this.catchLongJump(pointer, first, second),
      _emscripten_throw_longjmp: () => {
        throw LONG_JUMP;
      },
      emscripten_memcpy_js: (target, source, length) => void this.memory.copyWithin(target, source, source + length),
      emscripten_resize_heap: (size) => this.grow(size >>> 0),
      environ_sizes_get: (count, size) => {
        for (const address of [count, size]) this.memory.writeInt32LE(0, address);
      },
      environ_get: () => 0,
    };
    const imports: WebAssembly.Imports = {};
    for (const { module: group, name } of WebAssembly.Module.imports(module)) {
      imports[group] ??= {};
      imports[group][name] = provided[name] ?? unavailable;
    }
    return imports;
  }

  private catchLongJump(pointer: number, first: number, second: number): void {
    const stack = this.api.stackSave();
    try {
      this.functionAt(pointer)(first, second);
    } catch (thrown) {
      if (thrown !== LONG_JUMP) throw thrown;
      this.api.stackRestore(stack);
      this.api.setThrew(1, 0);
    }
  }

  private grow(needed: number): boolean {
    const size = Math.max(needed, Math.min(this.memory.length * 2, MAX_MEMORY));
    try {
      this.api.memory.grow(Math.ceil((size - this.memory.length) / PAGE));
    } catch {
      this.ranOutOfMemory = true;
      return false;
    }
    this.memory = Buffer.from(this.api.memory.buffer);
    return true;
  }
}
