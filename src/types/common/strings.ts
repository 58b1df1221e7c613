import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';

/** Receives the byte strings that an application put in a value, each with its place. They are borrowed. */
export interface StringsVisitor {
  /** All of the value, as of a string or a JSON document. */
  whole(content: Slice): void;
  element(index: Int64, content: Slice): void;
  /** A string that is its own name, as in a set. */
  member(content: Slice): void;
  /** `group` gives the name of what the field lies in, such as a stream entry's ID. */
  field(name: Slice, content: Slice, group?: () => Buffer): void;
}
