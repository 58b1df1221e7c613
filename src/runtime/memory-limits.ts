import { readFileSync } from 'node:fs';
import { ToolError } from '../base/errors.js';
import { builtin } from './on-first-use.js';

const MEBIBYTE = 2 ** 20;
/** Asking the system takes half a millisecond, so it is asked again only once this share of the free memory is used. */
const UNCHECKED_SHARE = 1 / 256;
const MIN_UNCHECKED = 8 * MEBIBYTE;
const MAX_UNCHECKED = 64 * MEBIBYTE;
/** Memory kept free for whatever is allocated between two checks. */
const MARGIN = 48 * MEBIBYTE;
const MAX_UNCHECKED_COMMANDS = 2 ** 20;
const NEEDS = 'Data that is served needs room for all of it; other jobs keep within a lower --max-memory.';

interface Ulimit {
  flag: string;
  /** In /proc/self/limits. */
  name: string;
  /** The line of /proc/self/status that counts against it. */
  usage: string;
}

const ADDRESS_SPACE: Ulimit = { flag: '-v', name: 'address space', usage: 'VmSize' };
const ULIMITS: readonly Ulimit[] = [ADDRESS_SPACE, { flag: '-d', name: 'data size', usage: 'VmData' }];

let limits: string | undefined;
let bytesUntilCheck = MIN_UNCHECKED;
let commandsUntilCheck = 0;

export const valueTooLarge = (): ToolError => new ToolError('one value needs more than 4 GiB of contiguous memory');

/** A file of /proc, or nothing on a system that lacks it. */
function linuxFile(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** From a file of /proc whose lines are like `VmSize: 123 kB`. */
function bytesIn(facts: string, name: string): number {
  return Number.parseInt(facts.split(`\n${name}:`)[1], 10) * 1024;
}

/** In bytes. A process's limits are taken to stay as they are. */
function limitOf({ name }: Ulimit): number {
  limits ??= linuxFile('/proc/self/limits');
  return Number.parseInt(limits.split(`\nMax ${name}`)[1], 10) || Infinity;
}

/** Whether `ulimit -v` is in force. */
export function isAddressSpaceCapped(): boolean {
  return limitOf(ADDRESS_SPACE) < Infinity;
}

/** The error for a job that needs more than `ulimit` allows, or undefined if that sets no limit. */
export function beyondUlimit(ulimit = ULIMITS.find((each) => limitOf(each) < Infinity)): ToolError | undefined {
  if (!ulimit) return undefined;
  const allowed = Math.round(limitOf(ulimit) / MEBIBYTE);
  return new ToolError(`the data does not fit in memory: \`ulimit ${ulimit.flag}\` allows ${allowed} MiB`, {
    hint: `Raise the limit. ${NEEDS}`,
  });
}

/** V8 aborts the process when its own heap meets a `ulimit`, so we stop short of one. Returns what is left under them. */
function requireWithinUlimits(bytes: number): number {
  const spares = ULIMITS.filter((ulimit) => limitOf(ulimit) < Infinity).map((ulimit) => {
    const spare = limitOf(ulimit) - bytesIn(linuxFile('/proc/self/status'), ulimit.usage) - bytes;
    if (spare < MARGIN) throw beyondUlimit(ulimit);
    return spare;
  });
  return Math.min(...spares);
}

/** Call it for each command of a replay, since some values grow on V8's heap, where `requireMemory` does not see them. */
export function watchUlimits(): void {
  if (--commandsUntilCheck > 0) return;
  commandsUntilCheck = Math.min(Math.floor(requireWithinUlimits(0) / MEBIBYTE), MAX_UNCHECKED_COMMANDS);
}

/** How much more the process can take, within its container's limit and what the machine has, swap included. */
export function spareBytes(): number {
  const facts = linuxFile('/proc/meminfo');
  const inMachine = bytesIn(facts, 'MemAvailable') + bytesIn(facts, 'SwapFree');
  return Math.min(
    // Without /proc, all of the machine's memory counts: macOS reports what its file cache holds as used.
    Number.isNaN(inMachine) ? builtin('os').totalmem() - process.memoryUsage.rss() : inMachine,
    (process.constrainedMemory() || Infinity) - process.memoryUsage.rss(),
  );
}

/** Call it before an allocation that grows with the data. Linux grants any size, and kills the process on use. */
export function requireMemory(bytes: number): void {
  bytesUntilCheck -= bytes;
  if (bytesUntilCheck > 0) return;
  const spare = Math.min(spareBytes() - bytes, requireWithinUlimits(bytes));
  bytesUntilCheck = Math.min(Math.max(spare * UNCHECKED_SHARE, MIN_UNCHECKED), MAX_UNCHECKED);
  if (spare >= MARGIN) return;
  const taken = Math.round(process.memoryUsage.rss() / MEBIBYTE);
  throw new ToolError(`the data does not fit in memory: ${taken} MiB are taken, and hardly any more is to be had`, {
    hint: `Use a machine or a container with more. ${NEEDS}`,
  });
}
