// A header is one block. Numbers are octal text, or in GNU's format binary with the top bit set.
//   0 name | 100 mode | 124 size | 136 mtime | 148 checksum | 156 type | 157 link name | 257 magic | 345 name prefix
// The v7 format ends after the link name, and GNU's has other fields in place of the prefix.
import type { Input } from '../input/input.js';

export const BLOCK = 512;

const CHECKSUM_START = 148;
const CHECKSUM_END = 156;
const BINARY_NUMBER = 0x80;
const SPACE = 0x20;
const NAME_LENGTH = 100;
const MAX_OCTAL_SIZE = 8 ** 11;

export interface TarHeader {
  name: string;
  type: string;
  size: number;
  /** Unix seconds. */
  modifiedAt: number;
  linkName: string;
}

export function textAt(block: Buffer, start: number, length: number): string {
  return block.toString('utf8', start, start + length).split('\0')[0];
}

/** NaN if it is malformed or negative. */
export function numberAt(block: Buffer, start: number, length = 12): number {
  if (block[start] === BINARY_NUMBER)
    return block.subarray(start + 1, start + length).reduce((n, byte) => n * 256 + byte, 0);
  const digits = textAt(block, start, length).trim();
  return /^[0-7]*$/.test(digits) ? Number.parseInt(`0${digits}`, 8) : Number.NaN;
}

/** Some old programs sum the bytes as signed. */
function hasRightChecksum(block: Buffer): boolean {
  const stated = numberAt(block, CHECKSUM_START, CHECKSUM_END - CHECKSUM_START);
  if (block.length < BLOCK || !(stated > 0)) return false;
  const summed = new Uint8Array(block).fill(SPACE, CHECKSUM_START, CHECKSUM_END);
  const sum = (bytes: Iterable<number>): number => [...bytes].reduce((total, byte) => total + byte, 0);
  return stated === sum(summed) || stated === sum(new Int8Array(summed.buffer));
}

/** Undefined if the block is no valid header. */
export function parseHeader(block: Buffer): TarHeader | undefined {
  if (!hasRightChecksum(block)) return undefined;
  const prefix = textAt(block, 257, 6) === 'ustar' ? textAt(block, 345, 155) : '';
  const name = textAt(block, 0, 100);
  return {
    name: prefix ? `${prefix}/${name}` : name,
    type: textAt(block, 156, 1) || '0',
    size: numberAt(block, 124),
    modifiedAt: numberAt(block, 136),
    linkName: textAt(block, 157, 100),
  };
}

/**
 * Whether a file is a tar archive. A valid header checksum decides, since v7 archives and GNU's labels have no magic. A
 * damaged header is recognised by its magic and its octal mode.
 */
export function isArchive(input: Input): boolean {
  const block = input.peek(0, BLOCK);
  const text = block.toString('latin1');
  return hasRightChecksum(block) || (text.startsWith('ustar', 257) && /^[0-7 ]{7}\0/.test(text.slice(100)));
}

function headerBlock(name: Buffer, type: string, size: number, mode: number): Buffer {
  const block = Buffer.alloc(BLOCK);
  const octal = (value: number, start: number, length: number): number =>
    block.write(value.toString(8).padStart(length - 1, '0'), start);
  name.copy(block, 0, 0, NAME_LENGTH);
  octal(mode, 100, 8);
  for (const ownerField of [108, 116]) octal(0, ownerField, 8);
  if (size < MAX_OCTAL_SIZE) octal(size, 124, 12);
  else block.fill(BINARY_NUMBER, 124, 125).writeBigUInt64BE(BigInt(size), 128);
  octal(Math.floor(Date.now() / 1000), 136, 12);
  block.write(type, 156);
  block.write('ustar  ', 257);
  block.fill(SPACE, CHECKSUM_START, CHECKSUM_END);
  const sum = block.reduce((total, byte) => total + byte, 0);
  block.write(`${sum.toString(8).padStart(6, '0')}\0`, CHECKSUM_START);
  return block;
}

/** What precedes a file's data, in GNU's format, which every tar reads and which has no limit on names or sizes. */
export function formatHeader(path: string, size: number, mode: number): Buffer {
  const name = Buffer.from(path);
  const header = headerBlock(name, '0', size, mode);
  if (name.length < NAME_LENGTH) return header;
  const longName = Buffer.concat([name], Math.ceil((name.length + 1) / BLOCK) * BLOCK);
  return Buffer.concat([headerBlock(Buffer.from('././@LongLink'), 'L', name.length + 1, 0), longName, header]);
}
