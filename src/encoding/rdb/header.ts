import { DamageError, UnsupportedError } from '../../base/errors.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import type { Family } from '../../model/server-version.js';
import { FIRST_VALKEY_VERSION, HEADER_LENGTH } from './constants.js';

const HEADER = /^(?:REDIS(\d{4})|VALKEY(\d{3}))$/;
const ENTERPRISE_HEADER = /^REDIS100[26]$/;

export function dialectOf(version: number): Family {
  return version >= FIRST_VALKEY_VERSION ? 'valkey' : 'redis';
}

export function headerText(version: number): string {
  const magic = dialectOf(version).toUpperCase();
  return magic + String(version).padStart(HEADER_LENGTH - magic.length, '0');
}

/** Whether a file that starts like this is meant to be a snapshot, though it may be cut off or damaged. */
export function startsAsSnapshot(head: Buffer): boolean {
  const text = head.toString('latin1', 0, HEADER_LENGTH);
  return text !== '' && ['REDIS', 'VALKEY'].some((magic) => text.startsWith(magic) || magic.startsWith(text));
}

/** Returns the RDB version. */
export function readHeader(reader: ByteReader): number {
  const { offset } = reader;
  const at = reader.advance(HEADER_LENGTH);
  const text = reader.bytes.toString('latin1', at, at + HEADER_LENGTH);
  const [, redis, valkey] = HEADER.exec(text) ?? [];
  const version = Number(redis ?? valkey);
  if (version > 0 && text === headerText(version)) return version;
  if (ENTERPRISE_HEADER.test(text)) {
    throw new UnsupportedError(
      `version ${version} is an old one of Redis Enterprise's own, which redis-tool cannot read`,
    );
  }
  throw new DamageError(`no server writes the header ${JSON.stringify(text)}`, { offset });
}
