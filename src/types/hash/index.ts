import type { Int64 } from '../../base/numbers/integers.js';
import type { CommandBatch } from '../../encoding/resp/command-batch.js';
import type { Entry } from '../../model/entry.js';
import type { Since } from '../../model/server-version.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { hasExpiringElement, ON_EVERY_SERVER, persistElements } from '../common/compatibility.js';
import type { Compatibility, Loader, Rewriting, TypeDefinition } from '../type-definition.js';
import { HASHES_FAMILY } from './commands/index.js';
import { fingerprintField, HASH_COMPARING, setterOn } from './compare.js';
import { HASH_CORE } from './core.js';
import { FIELD_EXPIRIES } from './expiries.js';
import { Hash } from './live/hash.js';
import { HASH_KIND } from './live/kind.js';
import { estimateHash } from './memory.js';
import { HASH_MERGING } from './merge.js';
import { HASH_PRESENTATION } from './presentation.js';
import type { HashVisitor } from './visitor.js';

function writeCommands({ key, value: hash }: Entry<HashVisitor>, batch: CommandBatch, { target }: Loader): 'written' {
  const setter = setterOn(target);
  /** The batch's fields that expire, by their time. */
  let expiring: Map<Int64, Buffer[]> | undefined;

  function flush(): void {
    batch.flush(setter, key);
    for (const [time, fields] of expiring ?? [])
      batch.command('HPEXPIREAT', key, time, 'FIELDS', fields.length, ...fields);
    expiring = undefined;
  }

  hash.visit({
    hashField(field, value, expireAt): void {
      if (expireAt !== undefined) {
        expiring ??= new Map();
        const fields = expiring.get(expireAt) ?? [];
        fields.push(field.toBuffer());
        expiring.set(expireAt, fields);
      }
      if (batch.add(field, value)) flush();
    },
  });
  flush();
  return 'written';
}

const rewriting: Rewriting<HashVisitor> = {
  overwrites: false,
  fitsCommands: () => true,
  write: writeCommands,
  listing: {
    names: ['hset', 'hmset'],
    // Where fields can expire, a later command may change one.
    accepts: (args, target) => args.length % 2 === 0 && !targetHas(target, FEATURE.fieldExpiry),
    add(args, hasher): undefined {
      for (let at = 2; at < args.length; at += 2) fingerprintField(hasher, args[at], args[at + 1]);
    },
  },
};

const compatibility: Compatibility<HashVisitor> = {
  ...ON_EVERY_SERVER,

  neededFeatures(hash): Since[] {
    // A live hash knows without a visit.
    const expires =
      hash instanceof Hash ? hash.earliestExpiry !== undefined : hasExpiringElement(hash, HASH_CORE, FIELD_EXPIRIES);
    return expires ? [FEATURE.fieldExpiry] : [];
  },

  fit(entry, target, losses): boolean {
    if (!targetHas(target, FEATURE.fieldExpiry) && persistElements(entry, HASH_CORE, FIELD_EXPIRIES)) {
      losses.lose('the expiries of hash fields', entry);
    }
    return true;
  },
};

export const HASH_TYPE: TypeDefinition<'hash', HashVisitor> = {
  ...HASH_CORE,
  kind: HASH_KIND,
  commands: [HASHES_FAMILY],
  presentation: HASH_PRESENTATION,
  comparing: HASH_COMPARING,
  merging: HASH_MERGING,
  rewriting,
  compatibility,
  estimateMemory: estimateHash,
  samples: () => [
    { a: '1', b: 'x' },
    { a: '2', c: 'x' },
    [
      { field: 'a', value: '1', expireAt: 4102444800000 },
      { field: 'b', value: 'x' },
    ],
    Object.fromEntries(Array.from({ length: 600 }, (_, i) => [`field ${i}`, `${i}`])),
  ],
};
