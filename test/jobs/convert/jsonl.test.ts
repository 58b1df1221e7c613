import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv2020 } from 'ajv/dist/2020.js';
import { describe, expect, test } from 'vitest';
import { ByteWriter } from '../../../src/cursors/byte-writer.js';
import { writeJson } from '../../../src/encoding/json/json-writer.js';
import { convert, diff, entries, exec, get, inspect, verify } from '../../../src/index.js';
import { contentJson } from '../../../src/types/registry.js';
import { runCli } from '../../support/cli.js';
import { fixture, logFile, scratchFile, snapshotFile } from '../../support/files.js';
import { scratchDir } from '../../support/scratch.js';

const SCHEMA = JSON.parse(readFileSync(new URL('../../../docs/jsonl.schema.json', import.meta.url), 'utf8'));
const fitsSchema = new Ajv2020({ strictTypes: false }).compile(SCHEMA);

const linesOf = (path) =>
  readFileSync(path, 'utf8')
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));
const jsonlFile = (...lines) =>
  scratchFile(lines.map((line) => (typeof line === 'string' ? line : JSON.stringify(line))).join('\n'));

async function converted(source, name = 'out.jsonl') {
  const output = join(scratchDir(), name);
  await convert(source, { output });
  return output;
}

function asJson(value) {
  const out = new ByteWriter();
  writeJson(out, value, 'line');
  return JSON.parse(out.toBuffer().toString());
}

const RICH_FIXTURES = [
  'redis-8.8/dump.rdb',
  'valkey-9.1/dump.rdb',
  'redis-8.6/key-meta.rdb',
  'redis-8.6/vectorset.rdb',
  'settings/lfu.rdb',
];
const REDIS_JSON_ID = Buffer.from('8145e25238df912c03', 'hex');
const documentFile = (text) => snapshotFile('REDIS0009', 7, 'doc', REDIS_JSON_ID, 5, text, 0);

describe('an export', () => {
  test.each(RICH_FIXTURES)('of %s fits the schema, and survives a parser that has only doubles', async (name) => {
    const lines = linesOf(await converted(fixture(name)));
    expect(lines.filter((line) => !fitsSchema(line))).toEqual([]);
    const back = await converted(jsonlFile(...lines), 'back.rdb');
    expect(await diff(fixture(name), back)).toMatchObject({ equal: true, keys: [] });
  });

  test('gives each value the shape that `get` does', async () => {
    const source = fixture('redis-8.8/dump.rdb');
    const lines = linesOf(await converted(source));
    const inAnyOrder = (type, value) => (type === 'zset' ? new Set(value.map((item) => JSON.stringify(item))) : value);
    let index = 0;
    for await (const entry of entries(source)) {
      const { type, value } = lines[index++];
      expect(inAnyOrder(type, value)).toEqual(inAnyOrder(type, asJson(contentJson(entry))));
    }
    expect(index).toBeGreaterThan(300);
  });

  test('keeps text readable, and what JSON cannot carry in strings', async () => {
    const source = logFile(
      'SET name "M\\xc3\\xbcller\\n\\xc2\\x9b"',
      'SET "\\xff" "\\x00\\xfe"',
      'PEXPIREAT name 9007199254740993',
      'ZADD z -inf a 0.1 b',
      'HSET lone base64 QQ==',
      'HSET pair base64 QQ== b 1',
    );
    const line = (key, type, value, expireAt = null) => ({ db: 0, key, type, expireAt, value });
    const output = await converted(source);
    expect(readFileSync(output, 'utf8')).toContain('"Müller\\n\\u009b"');
    expect(linesOf(output)).toEqual([
      line('name', 'string', 'Müller\n\x9b', '9007199254740993'),
      line({ base64: '/w==' }, 'string', { base64: 'AP4=' }),
      line('z', 'zset', [
        { member: 'a', score: '-inf' },
        { member: 'b', score: 0.1 },
      ]),
      line('lone', 'hash', [{ field: 'base64', value: 'QQ==' }]),
      line('pair', 'hash', { base64: 'QQ==', b: '1' }),
    ]);
    expect(asJson(contentJson(await get(source, 'lone')))).toEqual([{ field: 'base64', value: 'QQ==' }]);
    expect((await diff(source, output)).equal).toBe(true);
  });

  test.each([
    ['set', ['a', { member: 'b', expireAt: 4102444800000 }]],
    ['pathhash', [{ path: 'p', field: 'f', value: 'v' }]],
  ])('keeps a %s that only a development build can hold', async (type, value) => {
    const line = { db: 0, key: 'k', type, expireAt: null, value };
    expect(fitsSchema(line)).toBe(true);
    expect(linesOf(await converted(await converted(jsonlFile(line), 'out.rdb')))).toEqual([line]);
  });

  test('of nothing has no lines, and is still a source', async () => {
    const output = await converted(logFile('SELECT 0'));
    expect(linesOf(output)).toEqual([]);
    expect(await verify(output)).toMatchObject({ ok: true, format: 'jsonl', keys: 0 });
  });

  const big = (index) => `${index}`.padEnd(2 ** 20, 'x');
  test.each([
    ['list', (i) => ['RPUSH', 'k', big(i)]],
    ['set', (i) => ['SADD', 'k', big(i)]],
    ['zset', (i) => ['ZADD', 'k', i, big(i)]],
    ['hash', (i) => ['HSET', 'k', i === 5 ? '\xff' : `f${i}`, big(i)]],
    ['stream', (i) => ['XADD', 'k', `1-${i}`, 'f', big(i)]],
    ['array', (i) => ['ARINSERT', 'k', big(i)]],
  ])('spreads a big %s over lines, and misses one that is lost', async (_, command) => {
    const source = logFile(...[1, 2, 3, 4, 5].map(command), 'SET after 1');
    const output = await converted(source);
    const lines = linesOf(output);
    expect(lines.map(({ part, more }) => [part, more])).toEqual([
      [1, true],
      [2, undefined],
      [undefined, undefined],
    ]);
    expect(lines.every((line) => fitsSchema(line))).toBe(true);
    expect((await diff(source, await converted(output, 'back.rdb'))).equal).toBe(true);
    expect((await verify(jsonlFile(lines[0], lines[2]))).problem).toMatchObject({
      line: 2,
      message: 'part 2 of the key should come next',
    });
    expect((await verify(jsonlFile(lines[1]))).problem.message).toContain('the part before it is missing');
  });

  test('cuts a huge string between characters', async () => {
    const text = `a${'ü'.repeat(2 ** 23)}`;
    const output = await converted(jsonlFile({ key: 'k', value: text }));
    expect(linesOf(output).map(({ value }) => value.length)).toEqual([2 ** 23, 1]);
    expect((await get(output, 'k')).value.equals(Buffer.from(text))).toBe(true);
  });
});

describe('lines written by hand', () => {
  test.each([
    [{ value: 'Müller' }, 'GET k', Buffer.from('Müller')],
    [{ value: 1.5 }, 'GET k', Buffer.from('1.5')],
    [{ value: { base64: '/w' } }, 'GET k', Buffer.of(0xff)],
    [{ value: ['a', 2] }, 'LINDEX k 1', Buffer.from('2')],
    [{ value: { a: 'b' } }, 'HGET k a', Buffer.from('b')],
    [{ type: 'hash', value: { base64: 'b' } }, 'HGET k base64', Buffer.from('b')],
    [{ type: 'zset', value: { a: 2, b: '-inf' } }, 'ZRANK k a', 1],
    [{ type: 'set', value: ['a', 'b'] }, 'SCARD k', 2],
    [{ type: 'stream', value: { entries: [{ id: '5-1', fields: { a: 'b' } }] } }, 'XLEN k', 1],
    [{ value: 'v', expireAt: 4102444800000 }, 'PEXPIRETIME k', 4102444800000],
  ])('%j', async (line, command, reply) => {
    expect(fitsSchema({ key: 'k', ...line })).toBe(true);
    expect(await exec(await converted(jsonlFile({ key: 'k', ...line }), 'out.rdb'), command.split(' '))).toEqual(reply);
  });

  const stream = (value) => JSON.stringify({ key: 'k', type: 'stream', value: { entries: [], ...value } });
  test.each([
    ['{"key":"k","value":"v"', 'not JSON'],
    ['{"value":"v"}', '"key" is missing'],
    ['{"key":"k"}', '"value" is missing'],
    ['{"key":"k","value":"v","ttl":5}', 'unknown property "ttl"'],
    ['{"key":"k","value":true}', 'must be a string'],
    ['{"key":"k","value":12345678901234567890}', 'must be in quotes'],
    ['{"key":"k","value":"\\ud800"}', 'surrogate'],
    ['{"key":"k","value":{"base64":"a b!"}}', 'not valid base64'],
    ['{"key":"k","value":[]}', 'empty'],
    ['{"key":"k","value":{"a":{"b":1}}}', "a field's value must be"],
    ['{"key":"k","value":"v","db":-1}', '"db" must be a whole number'],
    ['{"key":"k","value":"v","expireAt":1.5}', 'Unix milliseconds'],
    ['{"key":"k","type":"text","value":"v"}', '"type" must be one of'],
    ['{"key":"k","type":"set","value":["a","a"]}', 'occurs twice'],
    ['{"key":"k","type":"zset","value":{"a":"nan"}}', 'a score must be'],
    ['{"key":"k","type":"module","value":{"encoded":"x"}}', '"encoded" is damaged'],
    ['{"key":"k","type":"module","value":{"json":"{"}}', 'is not a JSON document'],
    ['{"key":"first","value":"again"}', 'on an earlier line'],
    [stream({ entries: [{ id: '0-0', fields: [['a', 'b']] }] }), 'must be greater than 0-0'],
    [stream({ entries: [{ id: '1-1', fields: { b: 1, 2: 2 } }] }), 'where a name is a number'],
    [stream({ entries: [{ id: '2-0', fields: { a: 1 } }], lastId: '1-0' }), "at least the last entry's"],
    [stream({ groups: [{ name: 'g', pending: [{ id: '1-1', consumer: 'c' }] }] }), 'not among "consumers"'],
    [stream({ groups: [{ name: 'g' }, { name: 'g' }] }), 'the group g occurs twice'],
  ])('%s is refused with its line number', async (line, message) => {
    const source = jsonlFile({ key: 'first', value: 'v' }, '', line, { key: 'last', value: 'v' });
    const problem = { code: 'damaged', message: expect.stringContaining(message) };
    expect(await verify(source)).toMatchObject({ status: 'damaged', problem: { ...problem, line: 3 } });
    await expect(converted(source, 'out.rdb')).rejects.toMatchObject({ ...problem, place: { line: 3 } });
  });

  test('a later version of the format is not guessed at', async () => {
    const verdict = await verify(jsonlFile({ version: 2, key: 'k', value: 'v' }));
    expect(verdict).toMatchObject({ status: 'unchecked', problem: { code: 'unsupported' } });
  });

  test('an expiry in seconds draws a warning', async () => {
    const { warnings } = await verify(jsonlFile({ key: 'k', value: 'v', expireAt: 1800000000 }));
    expect(warnings).toEqual([expect.stringContaining('looks like Unix seconds')]);
  });

  test.each([
    [{ key: 'k', value: 'v' }, 'redis-5.0'],
    [JSON.parse(stream({ entriesAdded: 3, lastId: '1-1' })), 'redis-7.0'],
    [{ type: 'function', value: '#!lua name=a\nredis.register_function("f", function() end)' }, 'redis-7.0'],
    [{ key: 'k', type: 'hash', value: [{ field: 'f', value: 'v', expireAt: 5 }] }, 'redis-7.4'],
    [{ key: 'k', type: 'array', value: { elements: [{ index: 1, value: 'v' }] } }, 'redis-8.8'],
  ])('%j needs %s', async (line, target) => expect((await inspect(jsonlFile(line))).target).toBe(target));

  const TEXT = '{"key":"a","value":"1"}\r\n\r\n  \r\n{"key":"ü","value":"😀"}';
  test.each([
    ['UTF-8', Buffer.from(TEXT)],
    ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
    ['UTF-16LE with a mark', Buffer.from(`\ufeff${TEXT}\r\n`, 'utf16le')],
    ['UTF-16BE with a mark', Buffer.from(`\ufeff${TEXT}`, 'utf16le').swap16()],
    ['UTF-16LE', Buffer.from(TEXT, 'utf16le')],
  ])('may be saved as %s', async (_, bytes) => {
    expect((await get(scratchFile(bytes), 'ü')).value.toString()).toBe('😀');
  });

  test('a legacy code page is refused', () => {
    const { status, stderr } = runCli(['keys', scratchFile(Buffer.from(TEXT, 'latin1'))]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('line 4: the line is not valid UTF-8')]);
  });
});

describe('a RedisJSON document', () => {
  test('is shown by get, diff and JSON', async () => {
    const source = documentFile('{"a":1}');
    expect(runCli(['get', source, 'doc', '--raw']).stdout).toBe('{"a":1}');
    const [{ changes }] = (await diff(source, documentFile('{"a":2}'))).keys;
    expect(changes).toMatchObject([{ before: Buffer.from('{"a":1}'), after: Buffer.from('{"a":2}') }]);
    expect(JSON.parse(readFileSync(await converted(source, 'out.json'), 'utf8'))).toEqual([{ doc: { a: 1 } }]);
  });

  test('keeps its bytes, unless its text was edited', async () => {
    const source = documentFile(JSON.stringify('a'.repeat(50)));
    const [line] = linesOf(await converted(source));
    expect(fitsSchema(line)).toBe(true);
    expect((await get(jsonlFile(line), 'doc')).value).toEqual((await get(source, 'doc')).value);
    line.value.json = '[1]';
    expect((await get(jsonlFile(line), 'doc')).value).toEqual((await get(documentFile('[1]'), 'doc')).value);
  });
});
