// The filters that look at a key's expiry and value, and so may take a key in one source and leave it in another.

import { UsageError } from '../base/errors.js';
import { parseSize } from '../base/size.js';
import { parseDuration } from '../base/time.js';
import { KeyMeasurer } from '../formats/key-measurer.js';
import type { Entry } from '../model/entry.js';
import type { Target } from '../model/target.js';
import { retained } from '../model/value.js';
import { expiriesOf } from '../types/core-registry.js';

export const TTL_KINDS = ['none', 'any'] as const;

/** All bounds are inclusive. */
export interface KeyBounds {
  /** Only keys without an expiry, or only keys with one. */
  ttl?: (typeof TTL_KINDS)[number];
  /** Only keys that expire, and have this long left at the source's time: milliseconds, or text such as `30m`. */
  minTtl?: number | string;
  maxTtl?: number | string;
  /** Of the `size` that `keys` gives: bytes, or text such as `10kb`. */
  minSize?: number | string;
  maxSize?: number | string;
  /** A string's bytes, a collection's elements. */
  minLength?: number;
}

export const BOUND_FLAGS = {
  ttl: '--ttl',
  minTtl: '--min-ttl',
  maxTtl: '--max-ttl',
  minSize: '--min-size',
  maxSize: '--max-size',
  minLength: '--min-length',
} as const satisfies Record<keyof KeyBounds, string>;

export const BOUND_NAMES = Object.keys(BOUND_FLAGS) as readonly (keyof KeyBounds)[];

/** What bounds need to know of a source. */
export interface BoundsContext {
  /** The time that TTLs are measured from, in Unix milliseconds. */
  now: number;
  /** The server that would save a value which commands built. */
  writer: Target;
  /** Whether fields that have expired by `now` will be left out, and so do not count. */
  dropsExpired: boolean;
}

/** It leaves in the entry a value that has not been consumed. */
export type EntryTest = (entry: Entry) => boolean;
type Range = readonly [min: number, max: number];

function rangeOf(
  bounds: KeyBounds,
  [low, high]: readonly ['minTtl', 'maxTtl'] | readonly ['minSize', 'maxSize'],
  parse: (given: number | string) => number,
): Range | undefined {
  const [min, max] = [bounds[low], bounds[high]];
  if (min === undefined && max === undefined) return undefined;
  const range = [min === undefined ? -Infinity : parse(min), max === undefined ? Infinity : parse(max)] as const;
  if (range[0] > range[1])
    throw new UsageError(`${BOUND_FLAGS[low]} is more than ${BOUND_FLAGS[high]}, so no key can match`);
  return range;
}

function expiryTest([min, max]: Range, { now }: BoundsContext): EntryTest {
  return ({ expireAt }) => expireAt !== undefined && expireAt >= now + min && expireAt <= now + max;
}

function valueTest([min, max]: Range, minLength: number, { now, writer, dropsExpired }: BoundsContext): EntryTest {
  const measurer = new KeyMeasurer(writer);
  return (entry) => {
    const value = retained(entry.value);
    entry.value = value;
    const live = dropsExpired ? expiriesOf(value)?.unexpired(value, now) : undefined;
    measurer.measureSize(live ? { key: entry.key, value: live } : entry);
    return measurer.size >= min && measurer.size <= max && measurer.length >= minLength;
  };
}

/** Checks the options, and returns what makes their test for a source. Undefined if there are no bounds. */
export function boundsTest(bounds: KeyBounds): ((context: BoundsContext) => EntryTest) | undefined {
  const { ttl, minLength } = bounds;
  if (BOUND_NAMES.every((name) => bounds[name] === undefined)) return undefined;
  const ttls = rangeOf(bounds, ['minTtl', 'maxTtl'], parseDuration);
  const sizes = rangeOf(bounds, ['minSize', 'maxSize'], parseSize);
  if (ttl !== undefined && !TTL_KINDS.includes(ttl)) throw new UsageError('the option ttl takes "none" or "any"');
  if (ttl === 'none' && ttls) {
    throw new UsageError('--min-ttl and --max-ttl choose among keys that expire, which --ttl none leaves out');
  }
  if (minLength !== undefined && !(Number.isInteger(minLength) && minLength >= 0)) {
    throw new UsageError('the option minLength takes a whole number');
  }
  return (context) => {
    const tests: EntryTest[] = [];
    if (ttl) tests.push(({ expireAt }) => (expireAt === undefined) === (ttl === 'none'));
    if (ttls) tests.push(expiryTest(ttls, context));
    if (sizes || minLength) tests.push(valueTest(sizes ?? [0, Infinity], minLength ?? 0, context));
    return (entry) => tests.every((test) => test(entry));
  };
}
