import { readFileSync } from 'node:fs';
import { decode } from '../../src/decoders/decode.js';
import { treeLine } from '../../src/decoders/tree-text.js';
import { entries } from '../../src/index.js';
import { fixture } from '../support/files.js';

const readJson = (name) => JSON.parse(readFileSync(fixture(`values/${name}`), 'utf8'));

export const BEFORE = fixture('values/before.rdb');
export const AFTER = fixture('values/after.rdb');
/** The `records` in those snapshots, their `formats` and `containers`, and the IDs of those that `changed`. */
export const CORPUS = readJson('records.json');
/** What each language's own serialiser wrote for awkward values, by name. */
export const SERIALISED = new Map(
  Object.entries(readJson('serialised.json')).map(([name, base64]) => [name, Buffer.from(base64, 'base64')]),
);

/** One record in each of the corpus's formats. */
export async function recordInEachFormat() {
  const found = new Map();
  for await (const { key, value } of entries(BEFORE, { match: ['*:1002'], type: ['string'] }))
    found.set(`${key}`, value);
  return found;
}

/** Bytes from pieces. In a string, each character is a byte. */
export const bytesOf = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece, 'latin1')));

/** The layers and the tree on one line, or undefined for plain bytes. */
export function shown(bytes) {
  const { decoded } = decode(bytes);
  return decoded && `${decoded.layers.join(' > ')}: ${treeLine(decoded.tree)}`;
}
