// Which keys a logged command can touch, as far as that can be told without running it.

import type { Slice } from '../../../base/slice.js';
import type { Command } from '../../../engine/client.js';
import type { Args } from '../../../engine/command-spec.js';

/**
 * - `named`: only the keys that it names.
 * - `separate`: those too, and each as if it had a command of its own.
 * - `references`: also the keys that its key's value refers to, if that is a time series.
 * - `unnamed`: any key at all. Only running it shows which.
 * - `databases`, `slots`: all keys of some databases, or of some cluster slots.
 * - `none`: no key.
 */
export type Reach = 'named' | 'separate' | 'references' | 'unnamed' | 'databases' | 'slots' | 'none';

const NAMES: Readonly<Partial<Record<Reach, string>>> = {
  separate: 'del unlink mset',
  references: 'rename renamenx restore restore-asking',
  unnamed: 'eval eval_ro evalsha evalsha_ro fcall fcall_ro sort sort_ro',
  databases: 'flushdb flushall swapdb',
  slots: 'sflush trimslots cluster|flushslot',
};

const BY_NAME = new Map(
  Object.entries(NAMES).flatMap(([reach, names]) => names.split(' ').map((name) => [name, reach as Reach] as const)),
);

function reachByName({ name, keys, findKeys }: Command): Reach {
  if (!keys && !findKeys) return BY_NAME.get(name) ?? 'none';
  return BY_NAME.get(name) ?? (name.startsWith('ts.') ? 'references' : 'named');
}

const known = new Map<Command, Reach>();
const isPattern = (word: Slice): boolean => word.isWord('by') || word.isWord('get');

export function reachOf(command: Command, args: Args): Reach {
  let reach = known.get(command);
  if (reach === undefined) {
    reach = reachByName(command);
    known.set(command, reach);
  }
  if (reach === 'unnamed' && command.name.startsWith('sort') && !args.some(isPattern)) return 'named';
  // Such an MSET fails as a whole.
  return reach === 'separate' && command.name === 'mset' && args.length % 2 === 0 ? 'named' : reach;
}

/** Whether it names just one key, its first argument, as most commands do. That spares an array of positions. */
export function namesFirstKeyOnly({ keys, findKeys }: Command): boolean {
  return findKeys === undefined && keys !== undefined && keys[0] === 1 && keys[1] === 1;
}

/** A command whose reach is `separate`, as one command for each key. */
export function* commandForEachKey({ keys }: Command, args: Args): Iterable<Args> {
  const step = keys?.[2] ?? 1;
  for (let at = 1; at < args.length; at += step) yield [args[0], ...args.slice(at, at + step)];
}
