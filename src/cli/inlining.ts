import { setFlagsFromString } from 'node:v8';

/** V8 inlines up to 920 bytes of bytecode into a function. A server runs for long enough to repay more compiling. */
const BUDGETS = { job: 2000, server: 4000 } as const;

/**
 * Lets V8 inline more. That takes 7 to 15% off work that runs many small functions for each key or request, and slows
 * jobs whose threads leave no core to compile on. It holds for the whole process, so the library must not call it.
 */
export function inlineMore(work: keyof typeof BUDGETS): void {
  setFlagsFromString(`--max-inlined-bytecode-size-cumulative=${BUDGETS[work]}`);
}
