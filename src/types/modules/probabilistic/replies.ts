import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { Args } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import type { ScalableBloom } from './bloom-filters.js';

export const NOT_FOUND = new CommandError('ERR not found');
export const ITEM_EXISTS = new CommandError('ERR item exists');

export function existing<T>(value: T | undefined, error: CommandError = NOT_FOUND): T {
  if (value === undefined) throw error;
  return value;
}

/** Undefined is nil, and a function writes the value itself. */
export type InfoValue = Int64 | undefined | (() => void);

export function replyInfoValue(reply: ReplyWriter, value: InfoValue): void {
  if (value === undefined) reply.nil();
  else if (typeof value === 'function') value();
  else reply.integer(value);
}

/** The reply to a module's ...INFO, whose names are simple strings. */
export function replyInfo(reply: ReplyWriter, fields: Readonly<Record<string, InfoValue>>): void {
  const entries = Object.entries(fields);
  reply.map(entries.length);
  for (const [name, value] of entries) {
    reply.status(name);
    replyInfoValue(reply, value);
  }
}

/** An array with an answer for each argument after the key. */
export function replyForEach(reply: ReplyWriter, args: Args, answer: (item: Slice) => void): void {
  reply.array(args.length - 2);
  for (let at = 2; at < args.length; at++) answer(args[at]);
}

/**
 * Adds items to a Bloom filter, and replies for each by `replyAdded`, in an array if `isMany`. An item
 * for which there is no room gets an error, and is the last. Returns whether any was new.
 */
export function addItems(
  reply: ReplyWriter,
  bloom: ScalableBloom,
  items: Args,
  isMany: boolean,
  replyAdded: (isNew: boolean) => void,
): boolean {
  const start = reply.beginDeferred();
  let [answered, hasAdded] = [0, false];
  for (const item of items) {
    const outcome = bloom.add(item);
    answered++;
    if (outcome === 'full') {
      reply.error(bloom.isScaling ? 'ERR problem inserting into filter' : 'ERR non scaling filter is full');
      break;
    }
    hasAdded ||= outcome === 'added';
    replyAdded(outcome === 'added');
  }
  if (isMany) reply.endDeferred(start, answered);
  return hasAdded;
}
