import { DamageError, type Warn } from '../base/errors.js';
import { printable } from '../base/printable.js';
import type { Slice } from '../base/slice.js';
import { DuplicateFinder, suspectId } from '../hashing/duplicate-finder.js';
import { Fingerprint, type FingerprintValue } from '../hashing/hash.js';
import type { Value } from '../model/value.js';
import { coreOf } from '../types/core-registry.js';
import type { CheckContext } from '../types/type-core.js';

/** Compares the names behind repeated fingerprints, which may only have collided. */
export class RepeatConfirmer implements CheckContext {
  private readonly seen = new Set<string>();
  private readonly fingerprint = new Fingerprint();

  constructor(private readonly suspects: ReadonlySet<bigint>) {}

  isRepeat(name: Slice, scope = 0, { high, low }: FingerprintValue = this.fingerprint.suspect(scope, name)): boolean {
    if (!this.suspects.has(suspectId(high, low))) return false;
    const sizeBefore = this.seen.size;
    return this.seen.add(`${scope} ${name.toLatin1()}`).size === sizeBefore;
  }

  /** The first pass has given the warnings. */
  warn(): void {}

  name(name: Slice): void {
    if (this.isRepeat(name)) throw new DamageError(`the member or field ${printable(name, 60)} occurs twice`);
  }
}

/** Reads all of a value, and throws a DamageError for anything that a careful server would refuse. */
export class ValueChecker implements CheckContext {
  private readonly names = new DuplicateFinder();
  private readonly fingerprint = new Fingerprint();

  constructor(
    readonly warn: Warn = () => {},
    readonly noteModule?: (name: string) => void,
  ) {}

  /** `again` gives the value a second time, which only a suspected repeat needs. */
  check(value: Value, again: () => Value): void {
    const core = coreOf(value.type);
    let suspects: Set<bigint> | undefined;
    try {
      core.check(value, this);
    } finally {
      suspects = this.names.finish();
    }
    if (suspects) core.check(again(), new RepeatConfirmer(suspects));
  }

  name(name: Slice): void {
    this.names.add(this.fingerprint.suspect(0, name));
  }
}
