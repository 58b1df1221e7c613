import { readFileSync } from 'node:fs';
import { ToolError } from '../errors.js';

const MEBIBYTE = 2 ** 20;
/** Asking the system costs more than a small allocation, so it is asked once for this many bytes. */
const CHECK_INTERVAL = 8 * MEBIBYTE;
/** For all that is allocated without asking, until the next check. */
const MARGIN = 48 * MEBIBYTE;

let uncheckedBytes = 0;

/** Empty where the system has no such file. */
function linuxFile(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** As by `ulimit -v`. */
export function isAddressSpaceCapped(): boolean {
  return /^Max address space\s+\d/m.test(linuxFile('/proc/self/limits'));
}

/** How much more the process can take, within its container's limit and what the machine has, swap included. */
function spareBytes(): number {
  const [, available, swap] = /^MemAvailable:\s*(\d+).*^SwapFree:\s*(\d+)/ms.exec(linuxFile('/proc/meminfo')) ?? [];
  const inMachine = available ? (Number(available) + Number(swap)) * 1024 : Infinity;
  return Math.min(inMachine, (process.constrainedMemory() || Infinity) - process.memoryUsage.rss());
}

/** Call it before an allocation that grows with the data. Linux grants any, and kills the process when it is used. */
export function requireMemory(bytes: number): void {
  uncheckedBytes += bytes;
  if (uncheckedBytes < CHECK_INTERVAL) return;
  uncheckedBytes = 0;
  if (bytes + MARGIN <= spareBytes()) return;
  const taken = Math.round(process.memoryUsage.rss() / MEBIBYTE);
  throw new ToolError(`the data does not fit in memory: ${taken} MiB are taken, and hardly any more is to be had`, {
    hint: 'Use a machine or a container with more. A snapshot needs little memory unless it is served; a log needs room for all of its data.',
  });
}
