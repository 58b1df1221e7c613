import { fstatSync, statSync } from 'node:fs';
import { builtin } from '../../runtime/on-first-use.js';

function mayBeTerminal(descriptor: number): boolean {
  try {
    const stats = fstatSync(descriptor);
    return stats.isCharacterDevice() && stats.rdev !== statSync('/dev/null').rdev;
  } catch {
    return true;
  }
}

/** Like `tty.isatty`, but it rules out files and pipes first, because loading `node:tty` takes 5 ms. */
export function isTerminal(descriptor: number): boolean {
  if (process.platform !== 'win32' && !mayBeTerminal(descriptor)) return false;
  return builtin('tty').isatty(descriptor);
}
