import type { Dataset, EntryCursor } from '../../../model/dataset.js';
import type { Entry } from '../../../model/entry.js';
import type { KeyBatch } from '../../../model/key-batch.js';
import type { Depth } from '../../../wasm/constants.js';

class JoinedCursor implements EntryCursor {
  private current: EntryCursor;
  private isInFirst = true;

  constructor(
    first: Dataset,
    private readonly second: Dataset,
    private readonly shift: number,
  ) {
    this.current = first.entries();
  }

  next(): Entry | undefined {
    const entry = this.current.next();
    if (!this.isInFirst) return entry;
    if (entry) {
      entry.locator += this.shift;
      return entry;
    }
    this.isInFirst = false;
    this.current = this.second.entries();
    return this.current.next();
  }

  nextBatch(depth: Depth): KeyBatch | undefined {
    return this.isInFirst ? undefined : this.current.nextBatch?.(depth);
  }
}

/**
 * The keys of `first`, with its extras, and then those of `second`, which must be other keys. `shift` is beyond all the
 * locators of `second`, and tells those of `first` from them.
 */
export function joinedDataset(first: Dataset, second: Dataset, shift: number): Dataset {
  return {
    entries: () => new JoinedCursor(first, second, shift),
    entryAt(db, locator): Entry {
      if (locator < shift) return second.entryAt(db, locator);
      return Object.assign(first.entryAt(db, locator - shift), { locator });
    },
    extras: first.extras,
  };
}
