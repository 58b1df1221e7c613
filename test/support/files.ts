import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { splitWords } from '../../src/encoding/resp/split-words.js';
import { Crc64 } from '../../src/hashing/crc64.js';
import { encodeCommands } from './connection.js';
import { scratchDir } from './scratch.js';

export const fixture = (name) => fileURLToPath(new URL(`../../fixtures/${name}`, import.meta.url));

/** What a real server held after loading each fixture, by its name. */
export const EXPECTED = JSON.parse(readFileSync(fixture('expected.json'), 'utf8'));

export function copyOfFixture(name) {
  const path = join(scratchDir(), basename(name));
  cpSync(fixture(name), path, { recursive: true });
  return path;
}

export function scratchFile(content, name = 'input') {
  const path = join(scratchDir(), name);
  writeFileSync(path, content);
  return path;
}

/** A log's bytes. A record is an annotation, a line as typed into redis-cli, or an array of words. */
export function logBytes(...records) {
  const encode = (record) => {
    if (typeof record !== 'string') return encodeCommands([record]);
    return record.startsWith('#') ? Buffer.from(`${record}\r\n`) : encodeCommands([splitWords(Buffer.from(record))]);
  };
  return Buffer.concat(records.map(encode));
}

export const logFile = (...records) => scratchFile(logBytes(...records), 'appendonly.aof');

/** Bytes from pieces: a number is one byte, and a string of under 64 bytes is an RDB string. */
export function rdbBytes(...pieces) {
  const encode = (piece) => {
    if (typeof piece === 'number') return Buffer.of(piece);
    return typeof piece === 'string' ? Buffer.concat([Buffer.of(piece.length), Buffer.from(piece, 'latin1')]) : piece;
  };
  return Buffer.concat(pieces.map(encode));
}

/** A whole snapshot around some records, with a right checksum. */
export function snapshotBytes(header, ...pieces) {
  const body = rdbBytes(Buffer.from(header), ...pieces, 0xff);
  const checksum = Buffer.alloc(8);
  checksum.writeBigUInt64LE(new Crc64().update(body, 0, body.length).value);
  return Buffer.concat([body, checksum]);
}

export const snapshotFile = (header, ...pieces) => scratchFile(snapshotBytes(header, ...pieces), 'dump.rdb');
