// What RedisBloom's commands share: their flags, their way of finding options, and their configurable defaults.

import { UsageError } from '../../../base/errors.js';
import type { Slice } from '../../../base/slice.js';
import { arityError } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type CommandSpec, FIRST_KEY } from '../../../engine/command.js';

type Traits = Pick<CommandSpec, 'flags' | 'keys'>;

export const WRITES: Traits = { flags: ['write', 'denyoom'], keys: FIRST_KEY };
export const READS: Traits = { flags: ['readonly'], keys: FIRST_KEY };
export const READS_FAST: Traits = { flags: ['readonly', 'fast'], keys: FIRST_KEY };

/** The most items that a new Bloom or cuckoo filter may be made for. */
export const MAX_CAPACITY = 2 ** 30;
export const MAX_EXPANSION = 32768;

/** Each setting's default, and its least and greatest value. */
const SETTINGS = {
  'bf-error-rate': [0.01, Number.MIN_VALUE, 1],
  'bf-initial-size': [100, 1, MAX_CAPACITY],
  'bf-expansion-factor': [2, 0, MAX_EXPANSION],
  'cf-bucket-size': [2, 1, 255],
  'cf-initial-size': [1024, 2, MAX_CAPACITY],
  'cf-max-iterations': [20, 1, 65535],
  'cf-expansion-factor': [1, 0, MAX_EXPANSION],
  'cf-max-expansions': [32, 1, 65536],
} as const;

/** Ask only where the result depends on it, since a replay without a configuration reports what it assumed. */
export function setting(client: Client, name: keyof typeof SETTINGS): number {
  const [initial, min, max] = SETTINGS[name];
  const text = client.engine.store.assumptions.moduleSetting(name, String(initial));
  const value = Number(text);
  if (value >= min && value <= max && (Number.isInteger(value) || !Number.isInteger(initial))) return value;
  throw new UsageError(`the configuration gives ${name} the value "${text}", which no server accepts`, {
    hint: 'Correct it in the file that --config names.',
  });
}

/** Earlier releases had no bound, and a logged command is one that its server took. */
export function maxCapacity(client: Client): number {
  return client.engine.clock.replaying ? Number.MAX_SAFE_INTEGER : MAX_CAPACITY;
}

/** Where a keyword first stands from `from` on, or -1. RedisBloom finds its options so, and ignores other words. */
export function findWord(args: Args, word: string, from: number): number {
  return args.findIndex((arg, at) => at >= from && arg.isWord(word));
}

/** One letter of an option in lower case. BF.INSERT and CF.INSERT look at no more than tells their options apart. */
export function letterOf(arg: Slice, index = 0): string {
  return index < arg.length ? String.fromCharCode(arg.bytes[arg.start + index]).toLowerCase() : '';
}

export function requiredArg(args: Args, at: number): Slice {
  if (at >= args.length) throw arityError(args);
  return args[at];
}
