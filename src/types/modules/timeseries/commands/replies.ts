// The parts of replies that several commands share. RESP3 has maps where RESP2 has arrays of arrays.
import type { ReplyWriter } from '../../../../encoding/resp/reply-writer.js';
import type { Sample } from '../chunks/chunk.js';
import type { Row } from '../query.js';
import { toSigned } from '../timestamps.js';

/** A value as RESP2 gives it: its shortest digits, with an exponent if it is below 1 or has zeros that are not digits. */
export function valueText(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  const size = Math.abs(value);
  const isPlain = size >= 1 && (size < 2 ** 52 || (size < 2 ** 56 && !String(size).endsWith('0')));
  return isPlain ? String(value) : value.toExponential().replace(/e\+?/, 'E');
}

function replyRow(reply: ReplyWriter, { timestamp, values }: Row): void {
  reply.array(1 + values.length);
  reply.integer(toSigned(timestamp));
  for (const value of values) {
    if (reply.protocol === 3) reply.double(value);
    else reply.status(valueText(value));
  }
}

export function replySample(reply: ReplyWriter, sample: Sample | undefined): void {
  if (sample) replyRow(reply, { timestamp: sample.timestamp, values: [sample.value] });
  else reply.array(0);
}

export function replyRows(reply: ReplyWriter, rows: Iterable<Row>, limit: number): void {
  const start = reply.beginDeferred();
  let count = 0;
  for (const row of rows) {
    replyRow(reply, row);
    if (++count === limit) break;
  }
  reply.endDeferred(start, count);
}

/**
 * Items under their names. `parts` says what follows an item's name. In RESP2 they share an array with the name; in RESP3
 * they have one of their own, unless there is just one.
 */
export function replyNamed<T>(
  reply: ReplyWriter,
  items: readonly (readonly [name: string, item: T])[],
  parts: (item: T, name: string) => (() => void)[],
): void {
  reply.aggregate(reply.protocol === 3 ? 'map' : 'array', items.length);
  for (const [name, item] of items) {
    const writers = parts(item, name);
    if (reply.protocol === 2) reply.array(1 + writers.length);
    reply.text(name);
    if (reply.protocol === 3 && writers.length > 1) reply.array(writers.length);
    for (const write of writers) write();
  }
}

export function replyLabels(reply: ReplyWriter, labels: readonly (readonly [string, string | undefined])[]): void {
  replyNamed(reply, labels, (value) => [() => (value === undefined ? reply.nil() : reply.text(value))]);
}
