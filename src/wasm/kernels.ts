import { withWords } from '../base/words.js';
import { MEMORY_SIZE } from './constants.js';
import type { KernelExports } from './kernel-exports.generated.js';

export { CHUNK, INPUT, OUTPUT } from './constants.js';

/** The compiled kernels in base64, which the bundler substitutes. */
declare const KERNELS: string;

const WASM_PAGE = 64 * 1024;

interface Kernels extends KernelExports {
  /** It never grows. constants.ts names its areas. */
  memory: Buffer;
}

let compiled: WebAssembly.Module | undefined;
let loaded: Kernels | undefined;

/** An instance of its own, with at least `size` bytes of memory, for data that does not fit the shared one's areas. */
export function kernelsWithMemory(size: number): Kernels {
  const memory = new WebAssembly.Memory({ initial: Math.ceil(Math.max(size, MEMORY_SIZE) / WASM_PAGE) });
  compiled ??= new WebAssembly.Module(Buffer.from(KERNELS, 'base64'));
  const { exports } = new WebAssembly.Instance(compiled, { env: { memory } });
  return { ...(exports as unknown as KernelExports), memory: withWords(Buffer.from(memory.buffer)) };
}

/** The kernels are loaded on first use, because under `ulimit -v` the command line must first start Node anew. */
export function kernels(): Kernels {
  loaded ??= kernelsWithMemory(MEMORY_SIZE);
  return loaded;
}
