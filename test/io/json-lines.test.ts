import { expect, test } from 'vitest';
import { digest } from '../../src/index.js';
import { scratchFile } from '../support/files.js';

const RECORDS = [
  { key: 'a}"\\', value: '],{\r\n名' },
  { db: 1, key: 'h', value: { field: 'x'.repeat(70_000) } },
  { key: 'l', value: ['1', '2'] },
];
const lines = RECORDS.map((record) => JSON.stringify(record));
const digestOf = (text) => digest(scratchFile(text));

test.each([
  ['CR line ends', `${lines.join('\r')}\r`],
  ['one array', JSON.stringify(RECORDS)],
  ['a pretty array with a mark and CRLF', `\ufeff${JSON.stringify(RECORDS, null, 2).replaceAll('\n', '\r\n')}`],
  ['an array in UTF-16', Buffer.from(`\ufeff${JSON.stringify(RECORDS)}`, 'utf16le')],
  ['pretty records', RECORDS.map((record) => JSON.stringify(record, null, 2)).join('\n')],
])('JSONL is read as %s', async (_, text) => {
  expect(await digestOf(text)).toMatch(/^[\da-f]{40}$/);
  expect(await digestOf(text)).toBe(await digestOf(lines.join('\n')));
});

test.each([
  [`[${lines[0]},\n${lines[2]}`, 'ends inside the JSON array', 2],
  [`[${lines[0]},\n{"key":`, 'ends inside a record', 2],
  [`[${lines[0]}\n${lines[2]}]`, 'a "," or a "]" is expected', 2],
  [`[${lines[0]},\n\n7]`, 'a JSON object is expected', 3],
  [`[${lines[0]}]\n[${lines[2]}]`, 'the end of the file is expected', 2],
  [`${lines[0]}\r{"key":"cut\r${lines[2]}`, 'a string is not closed', 2],
  [`[\n${lines[0]},\n\n{\n"key":"k","type":"no","value":1}]`, 'type', 4],
])('%j is refused at its line', async (text, message, line) => {
  await expect(digestOf(text)).rejects.toMatchObject({ message: expect.stringContaining(message), place: { line } });
});
