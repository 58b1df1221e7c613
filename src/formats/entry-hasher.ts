import { Slice } from '../base/slice.js';
import type { Fingerprint } from '../hashing/hash.js';
import type { Entry } from '../model/entry.js';
import type { ValueType } from '../model/value.js';
import { ContentHasher } from '../types/common/hashing.js';
import { VALUE_TYPES } from '../types/core-registry.js';
import { definitionOf } from '../types/registry.js';
/** Fingerprints what an entry holds, whatever its encoding and the order of its members. */
export class EntryHasher extends ContentHasher {
  /** The key is not part of it. The result is borrowed. */
  hash(entry: Entry): Fingerprint {
    const { value } = entry;
    this.begin(value.type);
    definitionOf(value.type).comparing.fingerprint(value, this);
    return this.finish(entry);
  }

  /** For a value that comes in pieces: `begin`, have its type add them, and `finish`. */
  begin(type: ValueType): void {
    this.sequence.reset().word(VALUE_TYPES.indexOf(type));
    this.highSum = this.lowSum = 0;
  }

  finish({ expireAt, metadata }: Pick<Entry, 'expireAt' | 'metadata'>): Fingerprint {
    const { sequence } = this;
    sequence.word(this.highSum).word(this.lowSum);
    if (expireAt !== undefined) sequence.word(-2).number(expireAt);
    if (metadata) sequence.word(-3).bytes(Slice.of(metadata));
    return sequence.finish();
  }
}
