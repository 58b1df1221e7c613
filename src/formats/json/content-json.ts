import { isUtf8 } from 'node:buffer';
import type { Int64 } from '../../bytes/integers.js';
import type { Content, HashField } from '../content.js';

/** An object from field to value is what `jq` wants, but it cannot carry a binary name or a field's expiry. */
function hashJson(fields: HashField[]): Map<Buffer, Buffer> | HashField[] {
  const isPlain = fields.every(({ field, expireAt }) => expireAt === undefined && isUtf8(field));
  return isPlain ? new Map(fields.map(({ field, value }) => [field, value])) : fields;
}

const hasExpiry = ({ expireAt }: { expireAt?: Int64 }): boolean => expireAt !== undefined;

/** A value in the shape that JSON output gives it, ready for `writeJson`. */
export function contentJson(content: Content): unknown {
  if (content.type === 'hash') return hashJson(content.value);
  if (content.type === 'set' && !content.value.some(hasExpiry)) return content.value.map(({ member }) => member);
  return content.value;
}
