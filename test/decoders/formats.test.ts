import { existsSync } from 'node:fs';
import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import xxhash from 'xxhash-wasm';
import { isSameTree } from '../../src/decoders/compare.js';
import { decode } from '../../src/decoders/decode.js';
import { plainValue } from '../../src/decoders/plain.js';
import { xxh32 } from '../../src/hashing/xxh32.js';
import { Random } from '../support/random.js';
import { bytesOf, recordInEachFormat, SERIALISED, shown } from './support.js';

const TIME = 'Time {$data: " \\x80\\x11\\xc0\\x00\\x00\\x00\\x00", zone: "UTC"}';
const OBJECT = 'stdClass {a: 1}';

/** By the name of a sample. All of pickle's protocols must give the same. */
const EXPECTED = {
  'java-collections': `[${'{k: 1}, '.repeat(5)}${'[1, 2], '.repeat(6)}[1], {A: 1}]`,
  'java-objects':
    '[G$User {id: -9223372036854775808, b: -1, c: "x", d: 1.5, f: 0.5, ok: true, s: 2, me: <cycle>, name: "Zoë\\x00😀"}, ' +
    'G$Custom {a: 1, $data: ["\\x07", "more"]}, G$Ext {$data: ["ext"]}]',
  'java-scalars':
    '[null, true, 1, 9223372036854775807, 9223372036854775807, 1.5, "c", "s", "s", "A", "A", "java.lang.String", ' +
    '"\\xff", [[1], [2]], java.util.Date {$time: 5}]',
  'java-string': '"hello"',
  'marshal-containers':
    '{__proto__: "shared", "[1, 2]": {1: "shared", $default: 7}, sub: [1], ext: [2], again: "shared"}',
  'marshal-links': `[${TIME}, 2.5, ${2n ** 70n}, "x", "last", [${TIME}, 2.5, ${2n ** 70n}, "last"]]`,
  'marshal-objects':
    '[User {name: "Zoë", me: <cycle>}, Point {x: 1, y: 2}, Dumps {$data: [1, "a"]}, Regexp {$source: "a+", $options: 1}, ' +
    '"String", Range {excl: false, begin: 1, end: 2}, Rational {$data: [1, 2]}, "last", "last"]',
  'marshal-scalars':
    '[null, true, false, 0, 122, 123, -123, -124, 256, -257, 1073741823, -1073741824, 9007199254740993, ' +
    '-18446744073709551616, 1.5, 1e+100, Infinity, "sym", "sym", "größe", "ü", "\\xff"]',
  'msgpack-map16': `{${[...'abcdefghijklmnop'].map((name, index) => `${name}: ${index}`).join(', ')}}`,
  'msgpack-scalars':
    '[null, true, false, 127, -32, -33, 255, 65535, 4294967295, 18446744073709551615, -32768, -2147483648, ' +
    `-9223372036854775808, 1.5, "${'ü'.repeat(20)}", "\\xff", ext {$type: 5, $data: "abc"}, ` +
    'ext {$type: -1, $data: "\\x00\\x00\\x00\\x01"}, {1: "one", __proto__: {}, 0: []}]',
  'msgpack-single-float': '{f: 0.5}',
  'php-custom': `[${OBJECT}, Old {$data: {k: 1}}, ${OBJECT}, stdClass {z: 2}, "<reference 8>"]`,
  'php-recursive-array': '[1, [1, <cycle>]]',
  'php-references':
    `[${OBJECT}, ${OBJECT}, "ref", "ref", stdClass {z: 2}, stdClass {z: 2}, ` +
    'User {name: "Zoë", email: "e", me: <cycle>}, "Suit:A", "Suit:A"]',
  'php-scalars':
    '[null, true, false, 9223372036854775807, -9223372036854775808, 1.5, 1.0E+100, -Infinity, "a\\";b", "\\xff", [], ' +
    '{1: "a", 0: "b"}, {__proto__: 1}]',
  'php-session': `{user: ${OBJECT}, "a b": "x|y", same: ${OBJECT}}`,
  'pickle-containers':
    '{t: [1, [2, 3], [], [4, 5, 6, 7]], 1: [2], "[1, \\"a\\"]": [3], __proto__: ["s"], again: ["s"], ' +
    'od: collections.OrderedDict {b: 1, a: 2}, dq: collections.deque {$items: [1, 2]}, ba: "hi"}',
  'pickle-new': '[__main__.Slots {a: 1}, __main__.Kw {$args: [{x: 1}]}, __main__.P {$args: [1, 2]}]',
  'pickle-objects':
    '[__main__.User {name: "Zoë", me: <cycle>}, datetime.date {$args: ["2026-01-02"]}, ' +
    'datetime.datetime {$args: ["2026-01-02T03:04:05.000006"]}, decimal.Decimal {$args: ["1.50"]}, ' +
    '__main__.Suit {$args: [1]}, posix.system {$args: ["touch ran"]}]',
  'pickle-recursive-tuple': '[[<cycle>]]',
  'pickle-scalars':
    '[null, true, false, 0, -1, 255, 65535, -2147483648, 9007199254740993, -9223372036854775808, ' +
    '18446744073709551616, 1.5, 1e+100, Infinity, "a\\nb\\\\ü😀", "\\x00\\xff", ""]',
  'protobuf-fixed32': `{1: ${0x3f800000}}`,
  'protobuf-fixed64': `{1: ${0x3ff0000000000000n}}`,
  'protobuf-nested': '{1: "a.proto", 3: ["x", "y"], 4: {1: "Message", 2: {1: "id", 3: 150}}}',
  'protobuf-uint64': '{1: 18446744073709551615}',
};

const base64 = (bytes, alphabet = 'base64') => Buffer.from(Buffer.from(bytes).toString(alphabet));
const treeOf = (bytes) => decode(bytes).decoded.tree;

describe("what a language's own serialiser wrote", () => {
  test.each([...SERIALISED])('%s', (name, bytes) => {
    const layer = name === 'php-session' ? name : /^[a-z]+/.exec(name)[0];
    expect(shown(bytes)).toBe(`${layer}: ${EXPECTED[name.replace(/^pickle\d/, 'pickle')]}`);
    expect(decode(bytes).failure).toBeUndefined();
  });

  test('a pickle that would run a command does not', () => {
    expect(shown(SERIALISED.get('pickle5-objects'))).toContain('touch ran');
    expect(existsSync('ran')).toBe(false);
  });

  test("Python 2's strings", () => {
    expect(shown(bytesOf("(dp0\nS'a\\'\\xc3\\xbc\\n'\np1\nL7L\nsU\x01bI01\ns."))).toBe(
      'pickle: {"a\'ü\\n": 7, b: true}',
    );
  });

  test('the order of a set does not count, and that of a list does', () => {
    const set = (items) => treeOf(bytesOf('\x80\x04\x8f(', items, '\x90.'));
    const list = (items) => treeOf(bytesOf('\x80\x04](', items, 'e.'));
    expect(isSameTree(set('K\x01K\x02'), set('K\x02K\x01'))).toBe(true);
    expect(isSameTree(set('K\x01K\x02'), set('K\x01K\x03'))).toBe(false);
    expect(isSameTree(list('K\x01K\x02'), list('K\x02K\x01'))).toBe(false);
  });
});

describe('layers', () => {
  test.each([
    [base64(gzipSync(deflateSync('[1]'))), 'base64 > gzip > zlib > json: [1]'],
    [base64('{"a":"???>>>"}', 'base64url'), 'base64 > json: {a: "???>>>"}'],
    [bytesOf('eyJhIjoi\r\nYiJ9\n'), 'base64 > json: {a: "b"}'],
    [base64('ann@example.com'), 'base64: "ann@example.com"'],
    [gzipSync('<p>hello</p>'), 'gzip: "<p>hello</p>"'],
    [Buffer.concat([gzipSync('[1,'), gzipSync('2]')]), 'gzip > json: [1, 2]'],
    [Buffer.from(JSON.stringify(JSON.stringify({ a: 1 }))), 'json: {a: 1}'],
    [Buffer.from(JSON.stringify({ body: `${base64('[["ann"], {}]')}` })), 'json: {body: [["ann"], {}]}'],
  ])('%#', (bytes, expected) => expect(shown(bytes)).toBe(expected));

  test.each([
    '',
    '1',
    '12.50',
    'true',
    'hi',
    'Hello, world.',
    'Müller',
    '[INFO] started',
    '{user}:1',
    '(see above)\nand so on.',
    'x^2 + y^2',
    'a:b:c',
    'a|b;',
    'AnnMarieSmithson',
    '550e8400-e29b-41d4-a716-446655440000',
    'DA39A3EE5E6B4B0D3255BFEF95601890AFD80709',
    'line one\nline two\n',
  ])('%j is only text', (text) => {
    expect(decode(Buffer.from(text))).toEqual({ decoded: undefined, failure: undefined });
  });

  test('random bytes and tokens are seldom taken for anything', () => {
    const random = new Random(1);
    const samples = Array.from({ length: 5000 }, () => Buffer.from(random.some(16, 32, () => random.below(256))));
    for (const all of [samples, samples.map((bytes) => base64(bytes))]) {
      expect(all.map(decode).filter(({ decoded, failure }) => decoded || failure).length).toBeLessThan(
        all.length / 500,
      );
    }
  });

  test('a record that is cut short is never taken for a whole one', async () => {
    for (const [key, bytes] of await recordInEachFormat()) {
      const { decoded, failure } = decode(bytes.subarray(0, -3));
      // A protobuf message and a session have nothing at their start that tells them from other bytes.
      expect(failure?.problem, key).toBe(/^(protobuf|php-session)/.test(key) ? undefined : 'broken');
      expect(decoded?.tree.kind ?? 'string', key).toBe('string');
    }
  });

  test("LZ4's checksums are checked", () => {
    const frame = bytesOf('\x04\x22\x4d\x18\x64\x40\xa7\x03\x00\x00\x80[1]\x00\x00\x00\x00????');
    expect(decode(frame).failure).toEqual({ format: 'lz4', problem: 'broken' });
    frame.writeUInt32LE(xxh32(Buffer.from('[1]')), frame.length - 4);
    expect(shown(frame)).toBe('lz4 > json: [1]');
  });

  test('XXH32 agrees with the reference', async () => {
    const { h32Raw } = await xxhash();
    const random = new Random(1);
    for (let length = 0; length < 100; length++) {
      const bytes = Buffer.from(random.some(length, length, () => random.below(256)));
      expect(xxh32(bytes)).toBe(h32Raw(bytes));
    }
  });
});

test('plain data keeps order, exact integers and every name', () => {
  const plain = plainValue(treeOf(Buffer.from('{"b":9007199254740993,"1":1.5,"__proto__":{"x":null},"b":[true]}')));
  expect([...plain]).toEqual([
    ['b', 9007199254740993n],
    ['1', 1.5],
    ['__proto__', new Map([['x', null]])],
    ['b (2)', [true]],
  ]);
});
