import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ByteWriter } from '../../../src/cursors/byte-writer.js';
import { sealPayload } from '../../../src/encoding/rdb/dump-payload.js';
import { writeCommand } from '../../../src/encoding/resp/command-writer.js';
import { digest } from '../../../src/index.js';
import { copyOfFixture, fixture, logBytes, rdbBytes, snapshotBytes } from '../../support/files.js';
import { keysIn, named, repairBytes, repairPath, salvageBytes, zeroed } from './support.js';

const converting = (from, to) => (bytes) => Buffer.from(bytes.toString('latin1').replaceAll(from, to), 'latin1');
const toLf = converting('\r\n', '\n');
const toCrlf = converting('\n', '\r\n');
const VALUES = [
  '',
  'plain',
  'a\nb\n',
  'a\r\nb\r\n',
  'ends in CR\r',
  'a\r\r\nb\nc',
  'x\n# note',
  logBytes('DEL a').toString(),
];
const LOG = Buffer.concat([
  Buffer.from('#TS:1700000000\r\n'),
  logBytes(...VALUES.map((value, n) => ['RPUSH', `k${n}`, value, value])),
]);

test.each([
  ['LF', toLf],
  ['CR CR LF', toCrlf],
])('a log whose CRLFs became %s is restored byte for byte', async (name, convert) => {
  await expect(repairBytes(convert(LOG.subarray(16)))).rejects.toMatchObject({
    message: expect.stringContaining(`converted from CRLF to ${name}`),
    hint: expect.stringContaining('--salvage'),
  });
  const { output, intact, notes } = await salvageBytes(convert(LOG));
  expect([readFileSync(output).toString(), intact]).toEqual([LOG.toString(), true]);
  expect(notes).toEqual([expect.stringContaining('line ends')]);
});

test('a value with both kinds of line end is named', async () => {
  const { output, doubts } = await salvageBytes(toLf(logBytes('SELECT 2', ['SET', 'mixed', 'a\r\nb\nc'], 'SET b 1')));
  expect([await keysIn(output), named(doubts, 'line-ends')]).toEqual([['2 b', '2 mixed'], ['2 mixed']]);
});

test('the checksum of a RESTORE payload tells which line feeds had a CR', async () => {
  const payload = new ByteWriter();
  payload.buffer(rdbBytes(0, 'a\nb\r\nc\nd\r\n'));
  sealPayload(payload);
  const out = new ByteWriter();
  writeCommand(out, ['RESTORE', 'k', 0, payload.toBuffer()]);
  const { output, intact } = await salvageBytes(toLf(out.toBuffer()));
  expect([readFileSync(output), intact]).toEqual([out.toBuffer(), true]);
});

test('a log whose bare line feeds alone became CRLF is restored', async () => {
  const bytes = logBytes('SET a 1', ['SET', 'b', 'x\ny'], ['SET', 'c', 'x\r\ny'], ['SET', 'd', '\n\n']);
  expect(readFileSync((await salvageBytes(toCrlf(toLf(bytes)))).output)).toEqual(bytes);
});

test('other damage, and commands that were not converted, do not stop it', async () => {
  const converted = toLf(logBytes('SET a 1', 'SET b 1', 'SET c 1'));
  const bytes = Buffer.concat([zeroed(converted, 25, 40), logBytes(['SET', 'd', 'x\r\n']), converted.subarray(0, 9)]);
  const { output, lost } = await salvageBytes(bytes);
  expect([await keysIn(output), lost.map(({ reason }) => reason)]).toEqual([
    ['0 a', '0 c', '0 d'],
    ['damaged', 'truncated'],
  ]);
});

test.each([
  ['LF', toLf],
  ['CR CR LF', toCrlf],
])('a directory whose CRLFs became %s gets its data back', async (_, convert) => {
  const dir = copyOfFixture('shop/appendonlydir');
  for (const name of readdirSync(dir)) writeFileSync(join(dir, name), convert(readFileSync(join(dir, name))));
  const { output, intact } = await repairPath(dir, { salvage: true });
  expect([await digest(output), intact]).toEqual([await digest(fixture('shop/appendonlydir')), true]);
});

test('a snapshot whose line feeds became CRLF is restored, as its checksum confirms', async () => {
  const bytes = readFileSync(fixture('redis-7.4/dump.rdb'));
  await expect(repairBytes(toCrlf(bytes))).rejects.toThrow('converted from LF to CRLF');
  const { output, snapshot } = await salvageBytes(toCrlf(bytes));
  expect([readFileSync(output).equals(bytes), snapshot.checksum]).toEqual([true, 'valid']);
});

test('a preamble that the conversion broke does not take the commands with it', async () => {
  const preamble = snapshotBytes('REDIS0009', 0xfa, 'aof-preamble', 0xc0, 1, 0, 'first', 'value', 0, 'text', 'a\r\nb');
  const { output, intact } = await salvageBytes(toLf(Buffer.concat([preamble, logBytes('SET a 1', 'SET b 1')])));
  expect(await keysIn(output)).toEqual(expect.arrayContaining(['0 a', '0 b', '0 first']));
  expect(intact).toBe(false);
});
