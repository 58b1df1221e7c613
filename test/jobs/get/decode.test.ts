import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { get } from '../../../src/index.js';
import { BEFORE, CORPUS } from '../../decoders/support.js';
import { runCli } from '../../support/cli.js';
import { logFile } from '../../support/files.js';

const [RECORD] = CORPUS.records;

const objectOf = (value) =>
  value instanceof Map ? Object.fromEntries([...value].map(([name, inner]) => [name, objectOf(inner)])) : value;

test.each([...CORPUS.formats, ...CORPUS.containers])('%s gives the record, beside its bytes', async (form) => {
  const { id, name, email, billing, tags } = RECORD;
  const byNumber = { 1: id, 2: name, 3: email, 4: { 1: billing.currency, 2: billing.cents }, 5: tags };
  const { decoded, ...detail } = await get(BEFORE, `${form}:${id}`, { decode: true });
  expect(decoded.map(({ value }) => objectOf(value))).toMatchObject([form === 'protobuf' ? byNumber : RECORD]);
  expect(detail).toEqual(await get(BEFORE, `${form}:${id}`));
});

test('the command shows each string by its path, with its layers', () => {
  const log = logFile(['HSET', 'k', 'plain', '1', 'packed', gzipSync('{"__proto__":[9007199254740993],"e":{}}')]);
  const lines = [
    'plain: "1"',
    'packed: (gzip > json) {',
    '  __proto__: [',
    '    9007199254740993',
    '  ]',
    '  e: {}',
    '}',
    '',
  ];
  expect(runCli(['get', log, 'k', '--decode']).stdout.split('\n\n')[1]).toBe(lines.join('\n'));
  expect(runCli(['get', log, 'k', '--decode', '--format', 'jsonl']).stdout).toContain(
    '"decoded":[{"path":"packed","layers":["gzip","json"],"value":{"__proto__":["9007199254740993"],"e":{}}}]',
  );
});

test('a value that cannot be opened is shown as it is, with the reason', () => {
  const { status, stdout, stderr } = runCli(['get', logFile("SET k '{\"cut'"), 'k', '--decode']);
  expect(status).toBe(0);
  expect(stdout).toContain('Nothing in it could be decoded.\n"{\\"cut"\n');
  expect(stderr).toContain('broken json');
});

test('a key that is not there is named, or undefined', async () => {
  expect(runCli(['get', BEFORE, 'absent', '--decode'])).toMatchObject({
    status: 1,
    stderr: `${BEFORE}: no key absent\n`,
  });
  expect(await get(BEFORE, 'absent', { decode: true })).toBeUndefined();
});
