import type { Slice } from '../../../base/slice.js';
import type { ByteWriter } from '../../../cursors/byte-writer.js';

// The sparse encoding is a series of opcodes, each for a run of equal registers. Lengths and ranks are stored less 1.
//   ZERO    00llllll            up to 64 zeros
//   XZERO   01llllll llllllll   up to 16384 zeros
//   VAL     1rrrrrll            up to 4 registers of a rank up to 32
const XZERO = 0x40;
const VAL = 0x80;
const MAX_SHORT_ZEROS = 64;
const MAX_RANKED_LENGTH = 4;
/** How far a server looks for runs to join after a change. The stored bytes depend on it. */
const JOIN_STEPS = 5;

export const MAX_SPARSE_RANK = 32;

export function runRank(code: number): number {
  return code & VAL ? ((code >> 2) & 0x1f) + 1 : 0;
}

/** The size in bytes of an opcode, from its first byte. */
export function runSize(code: number): number {
  return (code & (VAL | XZERO)) === XZERO ? 2 : 1;
}

/** The registers in the run at `at`. A second byte that is cut off counts as 0. */
export function runLength(bytes: Buffer, at: number, end: number): number {
  const code = bytes[at];
  if (code & VAL) return (code & 3) + 1;
  return code & XZERO ? (((code & 0x3f) << 8) | (at + 1 < end ? bytes[at + 1] : 0)) + 1 : code + 1;
}

function rankedRun(rank: number, length: number): number {
  return VAL | ((rank - 1) << 2) | (length - 1);
}

/** Writes the opcode for a run, or nothing for a length of 0. */
export function writeRun(out: ByteWriter, rank: number, length: number): void {
  if (length === 0) return;
  if (rank > 0) out.byte(rankedRun(rank, length));
  else {
    if (length > MAX_SHORT_ZEROS) out.byte(XZERO | ((length - 1) >> 8));
    out.byte((length - 1) & 0xff);
  }
}

/** Joins neighbouring runs of one rank, a few runs from `from` on. Returns how many bytes shorter `runs` becomes. */
export function joinRuns(runs: Slice, from: number): number {
  const { bytes } = runs;
  let { end } = runs;
  for (let at = runs.start + from, step = 0; step < JOIN_STEPS && at + 1 < end; step++) {
    const rank = runRank(bytes[at]);
    const length = runLength(bytes, at, end) + runLength(bytes, at + 1, end);
    if (rank > 0 && rank === runRank(bytes[at + 1]) && length <= MAX_RANKED_LENGTH) {
      bytes[at] = rankedRun(rank, length);
      bytes.copyWithin(at + 1, at + 2, end--);
    } else at += runSize(bytes[at]);
  }
  return runs.end - end;
}

/** Finds the run that holds a register. Offsets count from the first run. */
export class RunFinder {
  offset = 0;
  /** The offset of the run before, or 0. */
  previous = 0;
  /** The run's first register. */
  first = 0;
  length = 0;

  /** False if the runs end too soon. */
  find({ bytes, start, end }: Slice, index: number): boolean {
    for (let at = start, previous = start, first = 0; at < end; previous = at, at += runSize(bytes[at])) {
      const length = runLength(bytes, at, end);
      if (index < first + length) {
        this.offset = at - start;
        this.previous = previous - start;
        this.first = first;
        this.length = length;
        return true;
      }
      first += length;
    }
    return false;
  }
}
