// A tar archive is a series of headers, each followed by its data in whole blocks, and then two blocks of zeros.
// Members are read in place, and never extracted.
import { posix } from 'node:path';
import { UnsupportedError } from '../../base/errors.js';
import { corrupt, cutOff } from '../../encoding/compression/frames.js';
import type { Folder } from '../input/folder.js';
import { decodedFrom, Input } from '../input/input.js';
import { BLOCK, parseHeader, type TarHeader, textAt } from './tar-header.js';
import { type Extent, extentsOf, gnuSparseMap, type PaxRecords, paxSparseMap, withHoles } from './tar-sparse.js';
import type { Unpacker } from './unpacker.js';

const MAX_MEMBERS = 100_000;
const MAX_EXTENDED_HEADER = 16 * 2 ** 20;
const TYPE = { hardLink: '1', directory: '5', continued: 'M', gnuSparse: 'S' } as const;
const FILE_TYPES = ['0', '7', TYPE.gnuSparse];

/** Where a file's bytes lie in the archive. Its name is used only to look this up, never as a path on disk. */
interface Member {
  start: number;
  storedSize: number;
  sparse?: { extents: Extent[]; size: number };
  /** Unix seconds. */
  modifiedAt: number;
}

const normalised = (name: string): string => posix.join('/', name).slice(1);
const isZeros = (bytes: Buffer): boolean => bytes.every((byte) => byte === 0);
const inWholeBlocks = (size: number): number => Math.ceil(size / BLOCK) * BLOCK;

/**
 * Parses a pax extended header. Each record is `LENGTH keyword=value` and a line feed, where LENGTH counts all of it.
 */
function paxRecords(data: Buffer): PaxRecords {
  const records: [string, string][] = [];
  for (let at = 0; at < data.length && data[at] !== 0; ) {
    const end = at + Number.parseInt(data.toString('latin1', at, at + 20), 10);
    const match = end > at ? /^\d+ ([^=]*)=(.*)\n$/s.exec(data.toString('utf8', at, end)) : null;
    if (!match) throw corrupt('tar', 'an extended header is malformed');
    records.push([match[1], match[2]]);
    at = end;
  }
  return records;
}

/** Parsers for the entries that describe the next entry (pax headers, GNU long names), by their type flag. */
const EXTENDED_HEADERS: Readonly<Record<string, ((data: Buffer) => PaxRecords) | undefined>> = {
  x: paxRecords,
  X: paxRecords,
  L: (data) => [['path', textAt(data, 0, data.length)]],
  K: (data) => [['linkpath', textAt(data, 0, data.length)]],
};

function extendedBy(records: PaxRecords, header: TarHeader): TarHeader {
  const values = new Map(records);
  return {
    type: header.type,
    name: values.get('GNU.sparse.name') ?? values.get('path') ?? header.name,
    size: header.type === TYPE.directory ? 0 : Number(values.get('size') ?? header.size),
    modifiedAt: Number(values.get('mtime') ?? header.modifiedAt),
    linkName: values.get('linkpath') ?? header.linkName,
  };
}

function memberAt(archive: Input, offset: number, { type, size, modifiedAt }: TarHeader, records: PaxRecords): Member {
  const start = offset + BLOCK;
  const map = type === TYPE.gnuSparse ? gnuSparseMap(archive, offset) : paxSparseMap(archive, start, records);
  if (!map) return { start, storedSize: size, modifiedAt };
  // A map in pax data counts in the stated size, and GNU's further blocks do not.
  const storedSize = type === TYPE.gnuSparse ? size : size - map.length;
  const sparse = { extents: extentsOf(map, storedSize), size: map.size };
  return { start: start + map.length, storedSize, sparse, modifiedAt };
}

/** Checks the end-of-archive blocks. A header that was zeroed by damage looks the same, so only zeros may follow. */
function requireEnd(archive: Input, end: number): void {
  if (end + 2 * BLOCK > archive.size) throw cutOff('tar');
  let offset = end;
  while (offset < archive.size && isZeros(archive.peek(offset, BLOCK))) offset += BLOCK;
  if (offset >= archive.size) return;
  if (offset < end + 2 * BLOCK || !parseHeader(archive.peek(offset, BLOCK))) {
    throw corrupt('tar', 'other data follows its end');
  }
  throw new UnsupportedError('another archive follows the end of this one', { hint: 'Unpack them with `tar -xi`.' });
}

/** The files of an archive, by path. If a path occurs twice, the last one wins, as with tar. */
function membersOf(archive: Input): Map<string, Member> {
  const members = new Map<string, Member>();
  let records: PaxRecords = [];
  let offset = 0;
  for (let block = archive.peek(0, BLOCK); !isZeros(block); block = archive.peek(offset, BLOCK)) {
    const plain = parseHeader(block);
    if (!plain)
      throw block.length < BLOCK ? cutOff('tar') : corrupt('tar', `the header at ${offset} fails its checksum`);
    const readRecords = EXTENDED_HEADERS[plain.type];
    const header = readRecords ? plain : extendedBy(records, plain);
    const { name, type, size, linkName } = header;
    if (!Number.isSafeInteger(size) || size < 0 || (readRecords && size > MAX_EXTENDED_HEADER)) {
      throw corrupt('tar', `the header at ${offset} has an impossible size`);
    }
    if (type === TYPE.continued || name.includes('/GNUFileParts')) {
      throw new UnsupportedError('this is one volume of a multi-volume archive', {
        hint: 'Unpack them with `tar -M`.',
      });
    }
    const member = memberAt(archive, offset, header, readRecords ? [] : records);
    offset = member.start + inWholeBlocks(member.storedSize);
    if (offset > archive.size) throw cutOff('tar');
    records = readRecords ? records.concat(readRecords(archive.peek(member.start, size))) : [];
    // The v7 format marks a directory only by its name.
    const isFile = FILE_TYPES.includes(type) && !name.endsWith('/');
    const file = isFile ? member : type === TYPE.hardLink && members.get(normalised(linkName));
    if (file) members.set(normalised(name), file);
    if (members.size > MAX_MEMBERS)
      throw new UnsupportedError(`the archive has more than ${MAX_MEMBERS} files`, {
        hint: 'Unpack the files that you need with tar, and name those.',
      });
  }
  requireEnd(archive, offset);
  return members;
}

/** The files in an archive, as a Folder. The caller still has to close `archive`. */
export function archiveFolder(archive: Input, unpacker: Unpacker): Folder {
  const members = membersOf(archive);
  for (const { sparse } of new Set(members.values())) if (sparse) unpacker.count(sparse.size);
  const all = archive.excerpt(decodedFrom('tar', archive.origin), 0, archive.size);
  return {
    name: archive.name,
    isArchive: true,
    paths: () => [...members.keys()],
    open(path): Input | undefined {
      const member = members.get(path);
      if (!member) return undefined;
      const { start, storedSize, sparse } = member;
      const modifiedAt = Number.isNaN(member.modifiedAt) ? all.origin.modifiedAt : Math.floor(member.modifiedAt * 1000);
      const origin = { ...all.origin, name: `${archive.name}/${path}`, modifiedAt };
      const stored = all.excerpt(origin, start, storedSize);
      return sparse ? new Input(origin, withHoles(stored, sparse.extents, sparse.size)) : stored;
    },
    close: () => all.close(),
  };
}
