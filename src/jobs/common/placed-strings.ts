import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import type { PathPattern } from '../../decoders/paths.js';
import type { StringsVisitor } from '../../types/common/strings.js';

/** Takes a value's strings one by one, and works out the path of one only when asked, since few are wanted. */
export abstract class PlacedStrings implements StringsVisitor {
  private step: Slice | Int64 | 'any name' | undefined = undefined;
  private group: (() => Buffer) | undefined = undefined;

  /** `isName` is for the name of a field, which comes just before its value and has the same path. */
  protected abstract take(content: Slice, isName: boolean): void;

  whole(content: Slice): void {
    this.step = this.group = undefined;
    this.take(content, false);
  }

  element(index: Int64, content: Slice): void {
    this.step = index;
    this.group = undefined;
    this.take(content, false);
  }

  member(content: Slice): void {
    this.step = 'any name';
    this.group = undefined;
    this.take(content, false);
  }

  field(name: Slice, content: Slice, group?: () => Buffer): void {
    this.step = name;
    this.group = group;
    this.take(name, true);
    this.take(content, false);
  }

  /** The path from the key's value to the string that is being taken. */
  protected path(): PathPattern {
    const { step, group } = this;
    if (step === undefined) return [];
    // A sparse array's index can be beyond 2^53.
    const last = typeof step === 'object' ? step.toBuffer() : typeof step === 'bigint' ? Buffer.from(`${step}`) : step;
    return group ? [group(), last] : [last];
  }
}
