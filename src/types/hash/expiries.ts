import type { Value } from '../../model/value.js';
import type { ElementExpiries } from '../type-core.js';
import type { HashVisitor } from './visitor.js';

/** A view of a hash in which `rewrite` decides what its visitor gets of each field. */
function view(hash: Value<HashVisitor>, rewrite: (next: HashVisitor) => HashVisitor['hashField']): Value<HashVisitor> {
  return { type: 'hash', visit: (visitor) => hash.visit({ hashField: rewrite(visitor) }) };
}

export const FIELD_EXPIRIES: ElementExpiries<HashVisitor> = {
  mayHaveSome: ({ encoded, encoding }) => (encoded ? encoded.rdbType.hasExpiries : encoding !== 'listpack'),
  persisted: (hash) => view(hash, (next) => (field, value) => next.hashField(field, value)),
  unexpired: (hash, now) =>
    view(hash, (next) => (field, value, expireAt) => {
      if (expireAt === undefined || expireAt >= now) next.hashField(field, value, expireAt);
    }),
};
