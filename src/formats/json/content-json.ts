import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { isText } from '../../encoding/json/json-writer.js';
import { usesIdempotence } from '../../model/stream.js';
import type { Content, HashField, StreamContent } from '../content.js';

const BASE64 = Slice.of('base64');

/** An object from field to value is what `jq` wants, but it cannot carry a binary name or a field's expiry. */
export function fitsObject(field: Slice, expireAt: Int64 | undefined): boolean {
  return expireAt === undefined && isText(field);
}

/** As an object, a hash with no other field than this would look like bytes. */
export function isAmbiguousAlone(field: Slice): boolean {
  return field.equals(BASE64);
}

function hashJson(fields: HashField[]): Map<Buffer, Buffer> | HashField[] {
  const isPlain =
    fields.every(({ field, expireAt }) => fitsObject(Slice.of(field), expireAt)) &&
    !(fields.length === 1 && isAmbiguousAlone(Slice.of(fields[0].field)));
  return isPlain ? new Map(fields.map(({ field, value }) => [field, value])) : fields;
}

/** Leaves out `idempotence` where the stream never used it, as few do. */
export function streamJson(stream: Omit<StreamContent, 'entries'>): object {
  const { idempotence, ...rest } = stream;
  return usesIdempotence(idempotence) ? stream : rest;
}

/** A value in the shape that JSON output gives it, ready for `writeJson`. */
export function contentJson(content: Content): unknown {
  if (content.type === 'hash') return hashJson(content.value);
  if (content.type === 'set') return content.value.map((item) => (item.expireAt === undefined ? item.member : item));
  if (content.type === 'stream') return streamJson(content.value);
  return content.value;
}
