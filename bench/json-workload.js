#!/usr/bin/env node
// Writes a log of JSON commands to standard output, or the same log with a plain SET in place of each.
//   json-workload.js json|plain [SCALE] [SERVER]
// At scale 1 it has a million writes on 100,000 documents. SERVER is the one that its empty base names.
import { writeSync } from 'node:fs';

const [form, scale = '1', server = 'redis-8.8'] = process.argv.slice(2);
const DOCUMENTS = Math.ceil(100_000 * Number(scale));
const WRITES = 10 * DOCUMENTS;
const HEADERS = {
  'redis-7.4': 'REDIS0012',
  'redis-8.6': 'REDIS0013',
  'redis-8.8': 'REDIS0014',
  'valkey-9.1': 'VALKEY080',
};
const WORDS = 'amber birch cedar delta ember fjord grove harbor iris juniper kelp lotus maple nectar onyx pine'.split(
  ' ',
);

let state = 1;
function below(limit) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) % limit;
}

const word = () => WORDS[below(WORDS.length)];
const price = () => below(100_000) / 100;

const user = (id) => ({
  id,
  name: `${word()} ${word()}`,
  active: below(2) === 0,
  visits: below(1000),
  balance: price(),
  tags: [word(), word()],
  address: { city: word(), zip: String(10_000 + below(90_000)) },
});

/** A command's name, path and value. Of ten, one replaces the document and the others change a part. */
function change(id) {
  const kind = below(10);
  if (kind === 0) return ['JSON.SET', '$', user(id)];
  if (kind < 3) return ['JSON.SET', '$.address.city', word()];
  if (kind < 5) return ['JSON.SET', '$.balance', price()];
  if (kind < 6) return ['JSON.SET', '$.lastSeen', 1_700_000_000 + below(10_000_000)];
  return kind < 9 ? ['JSON.NUMINCRBY', '$.visits', 1 + below(5)] : ['JSON.ARRAPPEND', '$.tags', word()];
}

/** A snapshot with no keys and no checksum. */
function emptyBase() {
  const [family, version] = server.split('-');
  const field = (text) => String.fromCharCode(text.length) + text;
  return `${HEADERS[server]}\xfa${field(`${family}-ver`)}${field(`${version}.0`)}\xff${'\0'.repeat(8)}`;
}

function flush(text) {
  const bytes = Buffer.from(text, 'latin1');
  for (let at = 0; at < bytes.length; ) at += writeSync(1, bytes, at);
}

let pending = emptyBase();
for (let count = 0; count < WRITES; count++) {
  const id = count < DOCUMENTS ? count : below(DOCUMENTS);
  const [name, path, value] = count < DOCUMENTS ? ['JSON.SET', '$', user(id)] : change(id);
  const [key, text] = [`user:${id}`, JSON.stringify(value)];
  const words = form === 'plain' ? ['SET', key, text] : [name, key, path, text];
  pending += `*${words.length}\r\n${words.map((each) => `$${each.length}\r\n${each}\r\n`).join('')}`;
  if (pending.length < 2 ** 16) continue;
  flush(pending);
  pending = '';
}
flush(pending);
