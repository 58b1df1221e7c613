// The two ends of a snapshot: its header, and its EOF opcode with the checksum.

import { unlessDamaged } from '../../../base/errors.js';
import {
  CHECKSUM_LENGTH,
  FIRST_VERSION_WITH_CHECKSUM,
  HEADER_LENGTH,
  RDB_OPCODE_EOF,
} from '../../../encoding/rdb/constants.js';
import { headerText, readHeader } from '../../../encoding/rdb/header.js';
import type { ChecksumState } from '../../../formats/rdb/snapshot-facts.js';
import { Crc64 } from '../../../hashing/crc64.js';
import type { Input } from '../../../io/input/input.js';
import { endLength } from '../../../io/input/recognise.js';
import { copyRange, isZerosFrom } from '../raw-bytes.js';

/** `lost` is for a snapshot whose end was not reached. */
export type ChecksumVerdict = ChecksumState | 'wrong' | 'lost';

/**
 * What may follow a whole snapshot: a log's first record, with any line ends, or the mark that ends a diskless
 * transfer.
 */
const SEQUEL = /^(\*\d+\r{0,2}\n\$|#TS:\d|[0-9a-f]{40}$|(\*\d*\r?\n?|#T?S?:?)$)/;
const SEQUEL_LENGTH = 41;

/** The version in the header at `offset`, if there is one. */
export function versionAt(input: Input, offset: number): number | undefined {
  const reader = input.seekingReader();
  reader.seek(offset);
  return unlessDamaged(() => readHeader(reader));
}

/** Whether the record at `offset` is the first of a snapshot that lies inside a value. */
export function followsInnerHeader(input: Input, offset: number): boolean {
  return offset > HEADER_LENGTH && versionAt(input, offset - HEADER_LENGTH) !== undefined;
}

/** Whether the end marker at `offset` is followed by what follows a whole snapshot, and not by more of a value. */
export function isOwnEnd(input: Input, offset: number, rdbVersion: number): boolean {
  const after = offset + endLength(rdbVersion);
  return after >= input.size || SEQUEL.test(input.peekText(after, SEQUEL_LENGTH)) || isZerosFrom(input, after);
}

export function endsWithMarker(input: Input, rdbVersion: number): boolean {
  return input.peek(-endLength(rdbVersion), 1)[0] === RDB_OPCODE_EOF;
}

/** Checks the checksum after the EOF opcode at `offset`, as if the file had the header of `rdbVersion`. */
export function checksumAt(input: Input, offset: number, rdbVersion: number): ChecksumVerdict {
  if (rdbVersion < FIRST_VERSION_WITH_CHECKSUM) return 'absent';
  const stored = input.peek(offset + 1, CHECKSUM_LENGTH);
  if (stored.length < CHECKSUM_LENGTH) return 'lost';
  const stated = stored.readBigUInt64LE();
  if (stated === 0n) return 'disabled';
  const actual = new Crc64().update(Buffer.from(headerText(rdbVersion)), 0, HEADER_LENGTH);
  copyRange(input.reader(), { start: HEADER_LENGTH, end: offset + 1 }, (bytes, start, end) =>
    actual.update(bytes, start, end),
  );
  return actual.value === stated ? 'valid' : 'wrong';
}
