// What decoding one value may cost. The limits hold for all its layers and nested values together.

export const LIMITS = {
  /** Maps, lists and layers within each other. */
  depth: 200,
  /** Bytes that come out of decompression, or are repeated by shared references. */
  bytes: 64 * 2 ** 20,
  /** Maps, lists and scalars. A shared one counts each time that it is referred to. */
  nodes: 1_000_000,
  /** Of an integer that has to be converted to decimal. */
  digits: 10_000,
} as const;

/** Why a value that looks encoded stays bytes. */
export type Problem = 'broken' | 'tooDeep' | 'tooLarge';

export class Undecodable extends Error {
  constructor(readonly problem: Problem) {
    super(problem);
  }
}

// Made once, since many values are only tried, and a stack trace costs more than the try.
export const BROKEN: Undecodable = new Undecodable('broken');
export const TOO_DEEP: Undecodable = new Undecodable('tooDeep');
export const TOO_LARGE: Undecodable = new Undecodable('tooLarge');

/** What is left of the limits. Each method throws once its limit is passed. */
export class Budget {
  depth: number = LIMITS.depth;
  bytes: number = LIMITS.bytes;
  nodes: number = LIMITS.nodes;

  spendNodes(count = 1): void {
    this.nodes -= count;
    if (this.nodes < 0) throw TOO_LARGE;
  }

  spendBytes(count: number): void {
    this.bytes -= count;
    if (this.bytes < 0) throw TOO_LARGE;
  }

  enter(): void {
    if (--this.depth < 0) throw TOO_DEEP;
  }

  leave(): void {
    this.depth++;
  }
}
