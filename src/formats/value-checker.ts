import { DamageError, type Warn } from '../base/errors.js';
import type { Int64 } from '../base/numbers/integers.js';
import { printable } from '../base/printable.js';
import { Slice } from '../base/slice.js';
import { isPlainlySound } from '../encoding/packed/plainly-sound.js';
import { StreamEntryVisitor, type StreamNodeReader } from '../encoding/packed/stream-node.js';
import { DuplicateFinder, suspectId } from '../hashing/duplicate-finder.js';
import { Fingerprint, type FingerprintValue } from '../hashing/hash.js';
import { compareIds, formatId, type StreamId, type StreamState, ZERO_ID } from '../model/stream.js';
import type { Value } from '../model/value.js';

/** Hands on each name that has to be unique within its value. */
abstract class NameVisitor extends StreamEntryVisitor {
  private readonly joined = new Slice();

  protected abstract name(name: Slice): void;

  override streamEntry(_entry: StreamNodeReader): void {}

  override setMember(member: Slice): void {
    this.name(member);
  }

  override scoredMember(member: Slice, _score: number): void {
    this.name(member);
  }

  override hashField(field: Slice, _value: Slice): void {
    this.name(field);
  }

  override pathField(path: Slice, field: Slice): void {
    this.name(this.joined.assignLatin1(`${JSON.stringify(path.toLatin1())} ${field.toLatin1()}`));
  }
}

/** Compares the names behind repeated fingerprints, which may only have collided. */
export class RepeatConfirmer extends NameVisitor {
  private readonly seen = new Set<string>();
  private readonly fingerprint = new Fingerprint();

  constructor(private readonly suspects: ReadonlySet<bigint>) {
    super();
  }

  isRepeat(name: Slice, scope = 0, { high, low }: FingerprintValue = this.fingerprint.suspect(scope, name)): boolean {
    if (!this.suspects.has(suspectId(high, low))) return false;
    const sizeBefore = this.seen.size;
    return this.seen.add(`${scope} ${name.toLatin1()}`).size === sizeBefore;
  }

  protected name(name: Slice): void {
    if (this.isRepeat(name)) throw new DamageError(`the member or field ${printable(name, 60)} occurs twice`);
  }
}

/** Reads all of a value, and throws a DamageError for anything that a careful server would refuse. */
export class ValueChecker extends NameVisitor {
  override readonly onlyLooks = true;
  private readonly names = new DuplicateFinder();
  private readonly fingerprint = new Fingerprint();
  private mustAscend = false;
  private previousScore = 0;
  private previousId: StreamId = ZERO_ID;
  private isListpackEx = false;
  private previousExpiry: Int64 = 0;
  private streamLength = 0;

  constructor(private readonly warn: Warn = () => {}) {
    super();
  }

  /** `again` gives the value a second time, which only a suspected repeat needs. */
  check(value: Value, again: () => Value): void {
    const { encoded } = value;
    const storedAs = encoded?.storedAs ?? 'skiplist';
    // Opening their containers checks all that there is to check.
    if (encoded && (storedAs === 'intset' || storedAs === 'quicklist')) {
      encoded.skip();
      return;
    }
    this.mustAscend = storedAs !== 'skiplist';
    this.previousScore = -Infinity;
    this.previousId = ZERO_ID;
    this.isListpackEx = storedAs === 'listpackex';
    this.previousExpiry = 0;
    this.streamLength = 0;
    let suspects: Set<bigint> | undefined;
    try {
      value.visit(this);
    } finally {
      suspects = this.names.finish();
    }
    if (suspects) again().visit(new RepeatConfirmer(suspects));
  }

  protected name(name: Slice): void {
    this.names.add(this.fingerprint.suspect(0, name));
  }

  override settlesListpack(listpack: Slice, width: number): boolean {
    return isPlainlySound(listpack, width);
  }

  /** A server looks only at the start of a `listpackex` for what has expired, so later fields would outlive their time. */
  override hashField(field: Slice, _value: Slice, expireAt: Int64 = Infinity): void {
    this.name(field);
    if (!this.isListpackEx) return;
    if (expireAt < this.previousExpiry) throw new DamageError("a packed hash's field expiries are out of order");
    this.previousExpiry = expireAt;
  }

  override scoredMember(member: Slice, score: number): void {
    this.name(member);
    if (this.mustAscend && score < this.previousScore) throw new DamageError('a packed sorted set is out of order');
    this.previousScore = score;
  }

  override streamEntry({ id }: StreamNodeReader): void {
    if (compareIds(this.previousId, id) >= 0) throw new DamageError('a stream has entries out of order');
    this.previousId = id;
    this.streamLength++;
  }

  override streamState({ length, lastId }: StreamState): void {
    if (compareIds(lastId, this.previousId) < 0) {
      throw new DamageError(`a stream's last ID, ${formatId(lastId)}, is below its entry ${formatId(this.previousId)}`);
    }
    if (length !== this.streamLength) this.warn('a stream states a wrong length, which Redis 8.8 and later refuse');
  }
}
