// What DUMP and FUNCTION DUMP give:  records | u16le RDB version | u64le CRC-64 of all before it

import { Slice } from '../../base/slice.js';
import type { ByteWriter } from '../../cursors/byte-writer.js';
import { Crc64 } from '../../hashing/crc64.js';
import { CHECKSUM_LENGTH } from './constants.js';

export const FOOTER_LENGTH = 2 + CHECKSUM_LENGTH;
/** What the engine's own payloads state unless they need more: the version of Redis 7.4, whose replies it follows. */
export const ENGINE_RDB_VERSION = 12;

export interface Payload {
  version: number;
  body: Slice;
}

/** `checksum` must have been fed the records. */
export function payloadFooter(checksum: Crc64, version: number): Buffer {
  const footer = Buffer.allocUnsafe(FOOTER_LENGTH);
  const versionEnd = footer.writeUInt16LE(version);
  footer.writeBigUInt64LE(checksum.update(footer, 0, versionEnd).value, versionEnd);
  return footer;
}

/** Appends the footer to `out`, which holds the records and nothing else. */
export function sealPayload(out: ByteWriter, version: number = ENGINE_RDB_VERSION): void {
  out.buffer(payloadFooter(new Crc64().update(out.bytes, 0, out.length), version));
}

/** Takes the footer off, or returns undefined if it is wrong. A checksum of zero passes, since Redis 8.10 logs those. */
export function openPayload({ bytes, start, end }: Slice): Payload | undefined {
  if (end - start < FOOTER_LENGTH) return undefined;
  const version = bytes.readUInt16LE(end - FOOTER_LENGTH);
  const stated = bytes.readBigUInt64LE(end - CHECKSUM_LENGTH);
  if (version === 0) return undefined;
  if (stated !== 0n && stated !== new Crc64().update(bytes, start, end - CHECKSUM_LENGTH).value) return undefined;
  return { version, body: new Slice().point(bytes, start, end - FOOTER_LENGTH) };
}
