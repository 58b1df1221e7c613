// Node reserves 10 GiB of address space around each WebAssembly memory, which `ulimit -v` does not allow.
// Only a flag at its start turns that off.

import { once } from 'node:events';
import { beyondUlimit, isAddressSpaceCapped } from '../runtime/memory-limits.js';
import { builtin } from '../runtime/on-first-use.js';
import { dieOf, EXIT, STOP_SIGNALS } from './exit-status.js';

const FLAG = '--disable-wasm-trap-handler';
/** How Node ends when an allocation of its own fails. */
const ABORT_SIGNALS = ['SIGABRT', 'SIGTRAP', 'SIGSEGV', 'SIGILL'];
const STANDARD_DESCRIPTORS = [0, 1, 2];

export function needsRestart(): boolean {
  return isAddressSpaceCapped() && !process.execArgv.includes(FLAG) && process.allowedNodeEnvironmentFlags.has(FLAG);
}

/** The descriptors to pass on: the standard three, and those that a shell's `<(...)` has put among the arguments. */
function inheritedDescriptors(): (number | 'ignore')[] {
  const named = process.argv.flatMap((word) => /\/fd\/(\d{1,3})$/.exec(word)?.[1] ?? []).map(Number);
  const kept = [...STANDARD_DESCRIPTORS, ...named];
  return Array.from({ length: Math.max(...kept) + 1 }, (_, number) => (kept.includes(number) ? number : 'ignore'));
}

/** Runs the same command line with the flag, and ends as that does. */
export async function restart(): Promise<void> {
  const words = [FLAG, ...process.execArgv, ...process.argv.slice(1)];
  // glibc otherwise reserves 64 MiB for each thread, at moments that no check of ours can foresee.
  const env = { MALLOC_ARENA_MAX: '1', ...process.env };
  const child = builtin('child_process').spawn(process.execPath, words, { stdio: inheritedDescriptors(), env });
  for (const signal of STOP_SIGNALS) process.on(signal, () => child.kill(signal));
  const [status, signal] = await once(child, 'exit');
  if (ABORT_SIGNALS.includes(signal)) throw beyondUlimit();
  process.exitCode = status ?? EXIT.failed;
  if (signal) dieOf(signal);
}
