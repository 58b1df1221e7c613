// Parsers of option values. A repeatable one is also handed what its earlier uses gave.

import { InvalidArgumentError } from 'commander';
import { UsageError } from '../base/errors.js';
import { parseSize } from '../base/size.js';
import { isoTime, isRelativeTime, parseDuration, parseTime } from '../base/time.js';
import { SLOT_COUNT } from '../hashing/crc16.js';
import type { ReplayRange } from '../pipeline/logs/replay-range.js';
import type { TypeName } from '../types/core-registry.js';
import { TYPE_NAMES } from '../types/core-registry.js';
import { say } from './output/messages.js';

type Range = readonly [first: number, last: number];

export function wholeNumber(text: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  const value = /^\d+$/.test(text.trim()) ? Number(text) : Number.NaN;
  if (value >= min && value <= max) return value;
  throw new InvalidArgumentError(
    `It takes a whole number from ${min}${max < Number.MAX_SAFE_INTEGER ? ` to ${max}` : ' up'}, in digits only.`,
  );
}

export const count = (text: string): number => wholeNumber(text);
export const commandNumber = (text: string): number => wholeNumber(text.replace(/^#/, ''), 1);

/** Lets commander report what a parser of the library refuses, so that the message names the flag. */
function reported(parse: (text: string) => number): (text: string) => number {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof UsageError ? new InvalidArgumentError(error.hint ?? error.message) : error;
    }
  };
}

/** In milliseconds. */
export const duration = reported(parseDuration);
/** A duration in seconds, which a bare number already is. */
export function seconds(text: string): number {
  const value = /^\d+(\.\d+)?$/.test(text.trim()) ? Number(text) : duration(text) / 1000;
  if (value > 0) return value;
  throw new InvalidArgumentError('It must be more than 0.');
}

/** Fixes a relative time, so that all steps of the job use one moment, and says which that is. */
export function time(text: string): string {
  if (!isRelativeTime(text)) return text;
  const fixed = isoTime(reported(parseTime)(text));
  say(`"${text}" is ${fixed}.`);
  return fixed;
}

/** `now` is left to the job, since a server's clock then goes on running. */
export const clock = (text: string): string => (text === 'now' ? text : time(text));

/** In bytes. */
export const size = reported(parseSize);

/**
 * Parses `--from` and `--to`. A shell takes an unquoted `#` for a comment, so a number of up to 8 digits is a command
 * number even without it.
 */
export function moment(text: string): Pick<ReplayRange, 'until' | 'before'> {
  if (text === 'end') return {};
  return /^(#.*|\d{1,8})$/.test(text) ? { before: commandNumber(text) } : { until: time(text) };
}

export function repeatable(text: string, earlier: string[] = []): string[] {
  return [...earlier, text];
}

/** A repeatable option that also takes items separated by commas. */
export function listOf<T>(parseItem: (text: string) => T): (text: string, earlier?: T[]) => T[] {
  return (text, earlier = []) => [...earlier, ...text.split(',').map((item) => parseItem(item.trim()))];
}

function rangeOf(parseEnd: (text: string) => number): (text: string) => Range {
  return (text) => {
    const ends = text.split('-').map(parseEnd);
    const [first, last = first] = ends;
    if (ends.length > 2 || first > last)
      throw new InvalidArgumentError('A range is written LOW-HIGH, such as 100-200.');
    return [first, last];
  };
}

export const slotRange = rangeOf((text) => wholeNumber(text, 0, SLOT_COUNT - 1));
export const commandRange = rangeOf(commandNumber);

export function valueType(text: string): TypeName {
  const name = text.toLowerCase().replace(/^sorted-?set$/, 'zset');
  const type = TYPE_NAMES.find((candidate) => candidate === name);
  if (type) return type;
  throw new InvalidArgumentError(`The types are ${TYPE_NAMES.join(', ')}.`);
}

export function commandWord(text: string): string {
  if (text === '') throw new InvalidArgumentError("A command's name cannot be empty.");
  return text;
}
