// Values as replies: as text, in the form of JSON.RESP, and as RESP3's own types.

import { grisu2 } from '../../../../base/numbers/grisu.js';
import { Slice } from '../../../../base/slice.js';
import type { ReplyWriter } from '../../../../encoding/resp/reply-writer.js';
import { CommandError } from '../../../../engine/command-error.js';
import { type Layout, textOf } from '../encodings/text-writer.js';
import { floatText, isNumber, isSigned, toDouble } from '../numbers.js';
import { childrenOf, type Json, JsonArray, JsonObject } from '../tree.js';
import type { JsonKey } from './json-key.js';

/** RedisJSON's FORMAT option: text, RESP3 for scalars other than strings, or RESP3 throughout. */
export type Format = 'STRING' | 'STRINGS' | 'EXPAND1' | 'EXPAND';

export const WRONG_FORMAT = new CommandError('ERR wrong reply format');
export const FORMAT_NEEDS_RESP3 = new CommandError('ERR FORMAT argument is not supported on RESP2');

/** `text` is the name of the format that the command calls its text. */
export function formatArg(arg: Slice, text: 'STRING' | 'STRINGS'): Format {
  const format = arg.toLatin1();
  if (format !== text && format !== 'EXPAND1' && format !== 'EXPAND') throw WRONG_FORMAT;
  return format;
}

export function replyText({ client, dialect }: JsonKey, value: Json, layout?: Layout): void {
  client.reply.bulk(Slice.of(textOf(value, dialect, layout)));
}

function replyScalar(reply: ReplyWriter, value: Json): void {
  if (typeof value === 'string') reply.text(value);
  else if (typeof value === 'boolean') reply.boolean(value);
  else if (isSigned(value)) reply.integer(value);
  else if (isNumber(value)) reply.double(toDouble(value));
  else reply.nil();
}

export function replyFormatted(key: JsonKey, value: Json, format: Format, layout?: Layout): void {
  const { reply } = key.client;
  const isScalar = value === null || typeof value === 'boolean' || isNumber(value);
  if (format !== 'EXPAND' && !(format === 'EXPAND1' && isScalar)) replyText(key, value, layout);
  else if (value instanceof JsonObject) {
    reply.map(value.size);
    for (const [at, name] of value.names.entries()) {
      reply.text(name);
      replyFormatted(key, value.values[at], format);
    }
  } else if (value instanceof JsonArray) {
    reply.array(value.items.length);
    for (const item of value.items) replyFormatted(key, item, format);
  } else replyScalar(reply, value);
}

/** As RapidJSON prints a double: Grisu2's digits, which now and then are not the shortest. */
function rapidJsonText(value: number): string {
  const magnitude = Math.abs(value);
  if (magnitude === 0 || !Number.isFinite(magnitude)) return floatText(value);
  const { digits, exponent } = grisu2(magnitude);
  const point = digits.length + exponent;
  const sign = value < 0 ? '-' : '';
  if (point > 21 || point <= -6) return `${sign}${digits[0]}${digits[1] ? '.' : ''}${digits.slice(1)}e${point - 1}`;
  if (point <= 0) return `${sign}0.${'0'.repeat(-point)}${digits}`;
  return `${sign}${digits.slice(0, point).padEnd(point, '0')}.${digits.slice(point) || '0'}`;
}

/** A container is an array that begins with its bracket. valkey-json makes a pair of each member. */
export function replyResp(key: JsonKey, value: Json): void {
  const { isValkey, client } = key;
  const { reply } = client;
  if (value instanceof JsonObject || value instanceof JsonArray) {
    const names = value instanceof JsonObject ? value.names : undefined;
    const children = childrenOf(value);
    reply.array(1 + children.length * (names && !isValkey ? 2 : 1));
    reply.status(names ? '{' : '[');
    for (const [at, child] of children.entries()) {
      if (names && isValkey) reply.array(2);
      if (names) reply.text(names[at]);
      replyResp(key, child);
    }
  } else if (typeof value === 'boolean') reply.status(String(value));
  else if (isValkey && isNumber(value) && !isSigned(value)) reply.text(rapidJsonText(toDouble(value)));
  else replyScalar(reply, value);
}
