// `tar --sparse` stores only the parts of a file that are not holes, with a map of their offsets and sizes. The map is
//   in GNU's own format   in the header from byte 386 on, and in further blocks for as long as a flag says so
//   in pax 0.0 and 0.1    in the records of the extended header
//   in pax 1.0            at the start of the data, as lines of decimal numbers, the first of which is the count
import { UnsupportedError } from '../../base/errors.js';
import { corrupt, cutOff } from '../../encoding/compression/frames.js';
import type { Input, OpenBytes } from '../input/input.js';
import { BLOCK, numberAt } from './tar-header.js';

export type PaxRecords = readonly (readonly [keyword: string, value: string])[];

interface SparseMap {
  /** The size of the file, holes included. */
  size: number;
  /** The offset and the size of each stored part, in turn. */
  numbers: number[];
  /** How many bytes of the archive, after the header, hold the map. */
  length: number;
}

/** A stored part of the file. */
export interface Extent {
  offset: number;
  size: number;
  /** Where it begins among the bytes that the archive stores for the file. */
  storedAt: number;
}

const GNU_FIELD = 12;
const GNU_SIZE_OFFSET = 483;
/** Where the map's fields lie in the header, and in each further block. The "more blocks follow" flag is at `end`. */
const GNU_FIELDS = { header: { start: 386, end: 482 }, further: { start: 0, end: 504 } } as const;

const badMap = (): Error => corrupt('tar', "a sparse file's map is wrong");

function blockAt(archive: Input, offset: number): Buffer {
  if (offset + BLOCK > archive.size) throw cutOff('tar');
  return archive.peek(offset, BLOCK);
}

export function gnuSparseMap(archive: Input, headerOffset: number): SparseMap {
  const size = numberAt(blockAt(archive, headerOffset), GNU_SIZE_OFFSET);
  const numbers: number[] = [];
  for (let length = 0; ; length += BLOCK) {
    const block = blockAt(archive, headerOffset + length);
    const { start, end } = length === 0 ? GNU_FIELDS.header : GNU_FIELDS.further;
    for (let at = start; at < end && block[at] !== 0; at += GNU_FIELD) numbers.push(numberAt(block, at));
    if (block[end] === 0) return { size, numbers, length };
  }
}

function mapInData(archive: Input, start: number): Omit<SparseMap, 'size'> {
  const numbers: number[] = [];
  let length = 0;
  for (let unfinished = ''; numbers.length <= 2 * (numbers[0] ?? 0); length += BLOCK) {
    const lines = (unfinished + blockAt(archive, start + length).toString('latin1')).split('\n');
    unfinished = lines.pop() as string;
    if (lines.length === 0 || !lines.every((line) => /^\d+$/.test(line))) throw badMap();
    numbers.push(...lines.map(Number));
  }
  return { numbers: numbers.slice(1), length };
}

/** Undefined if the records are those of a file without holes. */
export function paxSparseMap(archive: Input, dataStart: number, records: PaxRecords): SparseMap | undefined {
  const valuesOf = (keyword: RegExp): string[] =>
    records.filter(([name]) => keyword.test(name)).map(([, value]) => value);
  const [size] = valuesOf(/^GNU\.sparse\.(real)?size$/).map(Number);
  const [major = '0'] = valuesOf(/^GNU\.sparse\.major$/);
  if (Number(major) > 1 || valuesOf(/^SUN\.holesdata$/).length > 0) {
    throw new UnsupportedError('the archive has a sparse file in a format that redis-tool does not unpack', {
      hint: 'Unpack it with tar.',
    });
  }
  if (size === undefined) return undefined;
  if (major === '1') return { size, ...mapInData(archive, dataStart) };
  const numbers = valuesOf(/^GNU\.sparse\.(map|offset|numbytes)$/).flatMap((value) => value.split(','));
  return { size, numbers: numbers.map(Number), length: 0 };
}

/** Throws unless the parts are in order, within the file, and `storedSize` bytes in all. */
export function extentsOf({ size: fileSize, numbers }: SparseMap, storedSize: number): Extent[] {
  const extents: Extent[] = [];
  let storedAt = 0;
  let end = 0;
  for (let i = 0; i < numbers.length; i += 2) {
    const [offset, size] = [numbers[i], numbers[i + 1]];
    if (!Number.isSafeInteger(offset) || !Number.isSafeInteger(size) || offset < end || size < 0) throw badMap();
    extents.push({ offset, size, storedAt });
    storedAt += size;
    end = offset + size;
  }
  if (!Number.isSafeInteger(fileSize) || end > fileSize || storedAt !== storedSize) throw badMap();
  return extents;
}

/** The file with zeros in its holes. Closing it closes `stored`. */
export function withHoles(stored: Input, extents: readonly Extent[], size: number): OpenBytes {
  function firstEndingAfter(offset: number): number {
    let [low, high] = [0, extents.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (extents[middle].offset + extents[middle].size > offset) high = middle;
      else low = middle + 1;
    }
    return low;
  }
  function read(target: Buffer, at: number, length: number, start: number): number {
    const end = Math.max(Math.min(start + length, size), start);
    target.fill(0, at, at + end - start);
    for (let i = firstEndingAfter(start); i < extents.length && extents[i].offset < end; i++) {
      const { offset, size: extentSize, storedAt } = extents[i];
      const from = Math.max(offset, start);
      stored.peek(storedAt + from - offset, Math.min(offset + extentSize, end) - from).copy(target, at + from - start);
    }
    return end - start;
  }
  return { size, read, close: () => stored.close() };
}
