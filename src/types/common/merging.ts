// What a type needs in order to undo, on a live server, the changes from a good value to a bad one, and keep those that
// came later. A type says what to read, and what to write for the replies. `revert` does the rest.

import type { Int64 } from '../../base/numbers/integers.js';
import type { Target } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import { isSameExpiry, type Rules } from './rules.js';

/** Something as it should be, as it became, and as the server has it now. */
export interface Three<T> {
  good: T;
  bad: T;
  live: T;
}

/** A command with its key. Replies have Buffers for their strings. */
export type KeyCommand = readonly [name: string, ...args: (Buffer | string | number)[]];
/** The names and indexes that lead from a value to one of its parts. */
export type PartPath = readonly (Buffer | number)[];

/** The changes that `--path` chooses. */
export interface PathChoice {
  /** Whether all changes at and below the path are chosen. */
  chooses(path: PartPath): boolean;
  /**
   * `bad` with only the chosen changes undone, or `bad` itself if there are none. Undefined if they cannot be undone
   * apart from others.
   */
  narrow(path: PartPath, good: Buffer, bad: Buffer): Buffer | undefined;
}

/** One key that has the same type, and different values, in GOOD and BAD. */
export interface MergeSides<V = never> {
  key: Buffer;
  /** Each call gives that value afresh, until `prepare` returns. */
  good(): Value<V>;
  bad(): Value<V>;
  choice: PathChoice;
  rules: Rules;
  target: Target;
}

/** Takes what a merge decides. In a report, `undefined` is a part that is absent. */
export interface Merger {
  /** The server's time, in Unix milliseconds. */
  readonly now: number;
  /** How often clients have come between the reads and the writes of this key. */
  readonly retries: number;
  revert(part: string, path: PartPath, sides: Three<unknown>): void;
  conflict(part: string, path: PartPath, sides: Three<unknown>, reason?: string): void;
  /** Turns all reverts so far into conflicts, where no commands can make them. */
  giveUp(reason: string): void;
  /** Merges JSON by path and other bytes whole, and reports that. Returns `live` itself if nothing is to change. */
  mergeBytes(part: string, path: PartPath, sides: Three<Buffer>): Buffer;
  /**
   * The writes happen only if `read` still has this reply. Expect no more than they depend on, or a busy key is never
   * written.
   */
  expect(read: KeyCommand, reply: unknown): void;
  write(command: KeyCommand): void;
  /** Says that the writes may delete the key on their way, and so its expiry. */
  recreates(): void;
  /** A command that puts back what the writes replace. It must be harmless to repeat, and where they never ran. */
  undo(command: KeyCommand): void;
}

export interface PartsMerge {
  /**
   * Whether commands can undo every change. If not, a key that is still as in BAD is replaced whole, and a DUMP takes the
   * place of `undo`.
   */
  readonly isExact: boolean;
  /** None if no change is chosen. They must also have an answer for a key that does not exist. */
  reads: KeyCommand[];
  /** It may be called again with later replies. Merging its own result must write nothing. */
  merge(replies: readonly unknown[], merger: Merger): void;
}

export interface Merging<V> {
  /** Undefined for values that can only be replaced whole. */
  prepare(sides: MergeSides<V>): PartsMerge | undefined;
}

export const INSEPARABLE = 'its encoding can only be reverted whole, and it has changes outside the path';
const WORDS_IN_COMMAND = 1000;

/** Cuts a list into pieces that each fit one command. */
export function* inCommands<T>(items: readonly T[]): Iterable<T[]> {
  for (let at = 0; at < items.length; at += WORDS_IN_COMMAND) yield items.slice(at, at + WORDS_IN_COMMAND);
}

/** A key or a field, as far as its existence goes. */
export interface Lifetime {
  expireAt: Int64 | undefined;
  hasExpired: boolean;
}

/**
 * Decides whether a key or a field should exist. What has expired counts as absent, so a key that BAD gave a short life
 * comes back. `isAs` compares the server's, expiry included, and `merge` means that it stays and its parts are merged.
 */
export function mergeExistence(
  { good, bad, live }: Three<Lifetime | undefined>,
  isAs: (side: 'good' | 'bad') => boolean,
): 'keep' | 'restore' | 'remove' | 'conflict' | 'merge' {
  const isWanted = good !== undefined && !good.hasExpired;
  if (!live) return !isWanted ? 'keep' : bad && !bad.hasExpired ? 'conflict' : 'restore';
  if (!bad) return !isWanted || isAs('good') ? 'keep' : 'conflict';
  if (!good) return isAs('bad') ? 'remove' : 'conflict';
  return good.hasExpired && !bad.hasExpired && isAs('bad') ? 'remove' : 'merge';
}

/** Returns the expiry that a key or a field should have, and reports it. */
export function mergeExpiry(
  path: PartPath,
  sides: Three<Int64 | undefined>,
  rules: Rules,
  merger: Merger,
): Int64 | undefined {
  const { good, bad, live } = sides;
  if (isSameExpiry(good, bad, rules) || isSameExpiry(live, good, rules)) return live;
  if (!isSameExpiry(live, bad, rules)) merger.conflict('expiry', path, sides);
  else if (good !== undefined && good <= merger.now) {
    merger.conflict('expiry', path, sides, 'that time has passed, and the value has been written since');
  } else {
    merger.revert('expiry', path, sides);
    return good;
  }
  return live;
}
