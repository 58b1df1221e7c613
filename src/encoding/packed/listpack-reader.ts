import { DamageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { NO_BYTES } from '../../base/words.js';
import {
  afterShortElement,
  bodySize,
  EMPTY_SIZE,
  elementAt,
  HEADER_SIZE,
  integerAt,
  nextElement,
  previousElement,
  statedCount,
  TERMINATOR,
  totalSize,
  UNKNOWN_COUNT,
} from './listpack.js';
import { ElementDamage, type PackedReader } from './packed-reader.js';

const damaged = (problem: string): DamageError => new DamageError(`a listpack ${problem}`);

/** The position after the element at `at`, which has that number. */
function afterElement(bytes: Buffer, at: number, terminator: number, number: number): number {
  const size = bodySize(bytes, at);
  if (size === 0) throw new ElementDamage('a listpack has an invalid encoding in element #', number);
  const next = nextElement(bytes, at);
  if (next > terminator) throw new ElementDamage('a listpack has an element, number #, that runs past its end', number);
  const linksBack =
    size < 128 ? bytes[next - 1] === size : bytes[at + size] < 128 && previousElement(bytes, next) === at;
  if (!linksBack) throw new ElementDamage('a listpack has a wrong back-length in element #', number);
  return next;
}

function countElements(bytes: Buffer, first: number, terminator: number): number {
  let count = 0;
  for (let at = first; at < terminator; count++) {
    at = afterShortElement(bytes, at, terminator) || afterElement(bytes, at, terminator, count);
  }
  return count;
}

export class ListpackReader implements PackedReader {
  private bytes = NO_BYTES;
  private position = 0;
  private terminator = 0;

  open({ bytes, start, end }: Slice): number {
    if (end - start < EMPTY_SIZE || totalSize(bytes, start) !== end - start) throw damaged('states a wrong size');
    if (bytes[end - 1] !== TERMINATOR) throw damaged('lacks its terminator');
    const count = countElements(bytes, start + HEADER_SIZE, end - 1);
    const stated = statedCount(bytes, start);
    if (stated !== count && stated !== UNKNOWN_COUNT) throw damaged(`states ${stated} elements but holds ${count}`);
    this.bytes = bytes;
    this.position = start + HEADER_SIZE;
    this.terminator = end - 1;
    return count;
  }

  get atEnd(): boolean {
    return this.position >= this.terminator;
  }

  next(into: Slice): Slice {
    return elementAt(this.bytes, this.skip(), into);
  }

  nextIfInteger(): Int64 | undefined {
    const integer = this.atEnd ? undefined : integerAt(this.bytes, this.position);
    if (integer !== undefined) this.skip();
    return integer;
  }

  /** For an element that has to be an integer. */
  nextInteger(): Int64 {
    const integer = integerAt(this.bytes, this.skip());
    if (integer === undefined) throw damaged('has text where a number belongs');
    return integer;
  }

  /** Steps over an element and returns its position. */
  skip(): number {
    const at = this.position;
    if (at >= this.terminator) throw damaged('has too few elements');
    this.position = nextElement(this.bytes, at);
    return at;
  }
}
