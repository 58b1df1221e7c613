// The two summaries of a value's content: a server's SHA-1 digest, and our own quick fingerprint.

import { UnsupportedError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { Fingerprint } from '../../hashing/hash.js';
import { Sha1Sum } from '../../hashing/sha1-sum.js';
import type { ValueType } from '../../model/value.js';
import type { Scope } from './rules.js';
/**
 * What a type works with to add a value to DEBUG DIGEST. Where order matters, a piece is chained into `sum`; where it
 * does not, the pieces' hashes are folded together.
 */
export class Digester {
  readonly sum = new Sha1Sum();
  /** For a piece that has several parts. */
  readonly piece = new Sha1Sum();
  readonly text = new Slice();
  /** How many pieces have been hashed that are in no file, such as an array's holes. It lets a type bound the job. */
  padding = 0;
  private readonly numbers = new Map<number, Sha1Sum>();

  /** Redis's digest shows which hash fields expire, and Valkey's does not. */
  constructor(readonly marksFieldExpiries = true) {}

  /** A value begins with the number of its type, such as OBJ_LIST, and a database with its index. */
  chainNumber(number: number): Sha1Sum {
    let hash = this.numbers.get(number);
    if (!hash) {
      this.text.reserve(4).writeUInt32BE(number);
      hash = new Sha1Sum().fold(this.text);
      this.numbers.set(number, hash);
    }
    return this.sum.chainHash(hash);
  }
}

export function noDigest(type: ValueType, hint?: string): UnsupportedError {
  return new UnsupportedError(`a value of the type ${type} has no digest that redis-tool can compute`, { hint });
}

const scratch = new Slice();

/** Feeds a fingerprint a flat list of bytes, text and numbers. */
export function hashFacts(fingerprint: Fingerprint, facts: Iterable<unknown>): Fingerprint {
  for (const fact of facts) {
    if (typeof fact === 'number' || typeof fact === 'bigint') fingerprint.number(fact);
    else if (fact === undefined) fingerprint.word(-1);
    else if (Buffer.isBuffer(fact)) fingerprint.bytes(Slice.of(fact));
    else fingerprint.bytes(scratch.assignLatin1(String(fact)));
  }
  return fingerprint;
}

/** What a type works with to fingerprint a value. Pieces whose order matters go straight into `sequence`. */
export class ContentHasher {
  readonly sequence = new Fingerprint();
  private readonly member = new Fingerprint();
  /** The members' fingerprints, added up. */
  protected highSum = 0;
  protected lowSum = 0;

  constructor(readonly scope: Scope) {}

  /** Starts the fingerprint of a piece whose place among the others does not matter. Pass it to `addMember`. */
  newMember(): Fingerprint {
    return this.member.reset();
  }

  /** `number` is its score or its expiry. */
  addMember(member: Fingerprint, number?: Int64): void {
    if (number !== undefined) member.number(number);
    member.finish();
    this.highSum = (this.highSum + member.high) | 0;
    this.lowSum = (this.lowSum + member.low) | 0;
  }
}
