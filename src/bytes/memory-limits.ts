import { readFileSync } from 'node:fs';
import { ToolError } from '../errors.js';

const MEBIBYTE = 2 ** 20;
/** Asking the system takes half a millisecond, so it is asked again only when this share of the spare has been taken. */
const UNCHECKED_SHARE = 1 / 256;
const MIN_UNCHECKED = 8 * MEBIBYTE;
const MAX_UNCHECKED = 64 * MEBIBYTE;
/** For all that is allocated without asking, until the next check. */
const MARGIN = 48 * MEBIBYTE;

let bytesUntilCheck = MIN_UNCHECKED;

export const valueTooLarge = (): ToolError => new ToolError('one value needs more than 4 GiB of contiguous memory');

/** Empty where the system has no such file. */
function linuxFile(path: string): string {
  try {
    return readFileSync(path, 'utf8');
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
  const facts = linuxFile('/proc/meminfo');
  const kibibytes = (name: string): number => Number.parseInt(facts.split(`\n${name}:`)[1], 10);
  const inMachine = (kibibytes('MemAvailable') + kibibytes('SwapFree')) * 1024;
  return Math.min(
    Number.isNaN(inMachine) ? Infinity : inMachine,
    (process.constrainedMemory() || Infinity) - process.memoryUsage.rss(),
  );
}

/** Call it before an allocation that grows with the data. Linux grants any, and kills the process when it is used. */
export function requireMemory(bytes: number): void {
  bytesUntilCheck -= bytes;
  if (bytesUntilCheck > 0) return;
  const spare = spareBytes() - bytes;
  bytesUntilCheck = Math.min(Math.max(spare * UNCHECKED_SHARE, MIN_UNCHECKED), MAX_UNCHECKED);
  if (spare >= MARGIN) return;
  const taken = Math.round(process.memoryUsage.rss() / MEBIBYTE);
  throw new ToolError(`the data does not fit in memory: ${taken} MiB are taken, and hardly any more is to be had`, {
    hint: 'Use a machine or a container with more. A snapshot needs little memory unless it is served; a log needs room for all of its data.',
  });
}
