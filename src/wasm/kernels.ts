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

let loaded: Kernels | undefined;

function load(): Kernels {
  const memory = new WebAssembly.Memory({ initial: MEMORY_SIZE / WASM_PAGE });
  const module = new WebAssembly.Module(Buffer.from(KERNELS, 'base64'));
  const { exports } = new WebAssembly.Instance(module, { env: { memory } });
  return { ...(exports as unknown as KernelExports), memory: withWords(Buffer.from(memory.buffer)) };
}

/** The kernels are loaded on first use, because under `ulimit -v` the command line must first start Node anew. */
export function kernels(): Kernels {
  loaded ??= load();
  return loaded;
}
