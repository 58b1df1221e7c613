// An LZ4 block is a series of sequences:
//   token | more literal length | literals | u16le distance | more match length
// The token's two nibbles are the two lengths, and the last sequence ends after its literals.
import { copyBytes } from '../../base/slice.js';
import { corrupt } from './frames.js';

const MIN_MATCH = 4;
const LONG_LENGTH = 15;

const malformed = (): Error => corrupt('LZ4', 'a block cannot be decoded');

/** Decodes into `output` from `start` on, and returns where it ends. Matches may reach into what is before `start`. */
export function decodeBlock(block: Buffer, output: Buffer, start: number): number {
  let read = 0;
  let written = start;
  const lengthFrom = (half: number): number => {
    let length = half;
    for (let more = half === LONG_LENGTH; more; more = block[read++] === 0xff) {
      if (read >= block.length) throw malformed();
      length += block[read];
    }
    return length;
  };
  while (read < block.length) {
    const token = block[read++];
    const literals = lengthFrom(token >> 4);
    if (read + literals > block.length || written + literals > output.length) break;
    copyBytes(block, read, read + literals, output, written);
    read += literals;
    written += literals;
    if (read === block.length) return written;
    const distance = block[read] | (block[read + 1] << 8);
    read += 2;
    const end = written + lengthFrom(token & LONG_LENGTH) + MIN_MATCH;
    if (distance === 0 || distance > written || end > output.length) break;
    for (; written < end; written++) output[written] = output[written - distance];
  }
  throw malformed();
}
