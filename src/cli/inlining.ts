import { setFlagsFromString } from 'node:v8';

/**
 * Lets V8 inline about twice as much into a function. That takes 7 to 15% off a job that runs many small functions for
 * each key, and slows those whose threads leave no core to compile on. It holds for the whole process, so the library
 * must not call it.
 */
export function inlineMore(): void {
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=2000');
}
