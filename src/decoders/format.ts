import type { Slice } from '../base/slice.js';
import type { Budget } from './limits.js';
import type { Tree } from './tree.js';

/** If bytes that are `surely` of a format do not parse, they count as broken. Those that only `may` be are just bytes. */
export type Guess = 'surely' | 'maybe' | undefined;

interface Recognised {
  /** What reports call the layer. */
  readonly name: string;
  /** Whether content of this format can begin with the byte. */
  beginsWith(byte: number): boolean;
  /** Asked of every string that so begins, so it must be quick. The content has at least two bytes. */
  recognise(content: Slice): Guess;
}

/** A way of writing a structure. `parse` must take all of the bytes, spend the budget, and throw only `Undecodable`. */
export interface Format extends Recognised {
  parse(bytes: Buffer, budget: Budget): Tree;
}

/** A layer around other bytes, such as compression. */
export interface Wrapper extends Recognised {
  unwrap(bytes: Buffer, budget: Budget): Buffer;
  /** Whether ordinary text can unwrap by chance, so that only what is inside tells that it was wrapped. */
  readonly needsContent: boolean;
}

/** For `beginsWith`. Each character is a byte. */
export const oneOf =
  (bytes: string) =>
  (byte: number): boolean =>
    bytes.includes(String.fromCharCode(byte));

/** Each character of `magic` is a byte. */
export function hasMagic({ bytes, start, end }: Slice, magic: string): boolean {
  if (end - start < magic.length) return false;
  for (let i = 0; i < magic.length; i++) if (bytes[start + i] !== magic.charCodeAt(i)) return false;
  return true;
}

/** The recognising half of a format that always begins with the same bytes. */
export function byMagic(name: string, magic: string): Recognised {
  return {
    name,
    beginsWith: oneOf(magic[0]),
    recognise: (content) => (hasMagic(content, magic) ? 'surely' : undefined),
  };
}

/** The first bytes, a character each. */
export const headOf = ({ bytes, start, end }: Slice, length: number): string =>
  bytes.toString('latin1', start, Math.min(start + length, end));
