import { spawnSync } from 'node:child_process';
import { deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { decode } from '../../src/decoders/decode.js';
import { LIMITS } from '../../src/decoders/limits.js';
import { CLI } from '../support/cli.js';
import { logFile } from '../support/files.js';
import { bytesOf, shown } from './support.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const byte = String.fromCharCode;
const uint32 = (value) => Buffer.from(Uint32Array.of(value).buffer);
const JAVA_ARRAY = '\xac\xed\x00\x05ur\x00\x02[L\0\0\0\0\0\0\0\0\x02\0\0xp';
const ANOTHER_JAVA_ARRAY = 'uq\0\x7e\0\0';

/** `depth` lists or messages within each other. */
const NESTED = {
  json: (depth) => bytesOf('['.repeat(depth), ']'.repeat(depth)),
  msgpack: (depth) => bytesOf('\x91'.repeat(depth), '\x01'),
  pickle: (depth) => bytesOf('\x80\x02N', '\x85'.repeat(depth), '.'),
  php: (depth) => bytesOf('a:1:{i:0;'.repeat(depth), 'N;', '}'.repeat(depth)),
  'php-session': (depth) => bytesOf('x|', NESTED.php(depth)),
  marshal: (depth) => bytesOf('\x04\x08', '[\x06'.repeat(depth), '0'),
  java: (depth) => bytesOf(JAVA_ARRAY, `\0\0\0\x01${ANOTHER_JAVA_ARRAY}`.repeat(depth - 1), '\0\0\0\0'),
  protobuf(depth) {
    const header = (length) => byte(0x0a, (length & 0x7f) | 0x80, ((length >> 7) & 0x7f) | 0x80, length >> 14);
    return bytesOf(times(depth, (level) => header(4 * (depth - level) - 2)).join(''), '\x08\x01');
  },
};

/** Forty lists, each of which holds the next one twice. */
const DOUBLING = {
  pickle: bytesOf('\x80\x02N', '2\x86'.repeat(40), '.'),
  php: bytesOf('a:2:{i:0;'.repeat(40), 'N;', ...times(40, (level) => `i:1;R:${41 - level};}`)),
  marshal: bytesOf('\x04\x08', '[\x07'.repeat(40), '[\0', ...times(40, (level) => `@${byte(45 - level)}`)),
  java: bytesOf(
    JAVA_ARRAY,
    `\0\0\0\x02${ANOTHER_JAVA_ARRAY}`.repeat(40),
    '\0\0\0\0',
    ...times(40, (level) => `q\0\x7e\0${byte(41 - level)}`),
  ),
};

/** Each is at most 5 MB, and stands for 1 GiB of zeros. */
const GZIP_BOMB = Buffer.concat(Array(1024).fill(gzipSync(Buffer.alloc(2 ** 20))));
const LZ4_BLOCK = bytesOf('\x1f\0\x01\0', '\xff'.repeat(256), '\0\x50\0\0\0\0\0');
const BOMBS = {
  gzip: GZIP_BOMB,
  // With a window of 1 GiB, and blocks that each repeat one byte 128 Ki times.
  zstd: bytesOf('\x28\xb5\x2f\xfd\0\xa0', '\x02\0\x10\0'.repeat(8191), '\x03\0\x10\0'),
  lz4: bytesOf(
    '\x04\x22\x4d\x18\x60\x40\x82',
    ...times(16_384, () => bytesOf(uint32(LZ4_BLOCK.length), LZ4_BLOCK)),
    uint32(0),
  ),
};

describe.each(Object.entries(NESTED))('%s', (format, nested) => {
  test('opens within the limit on depth', () => {
    expect(decode(nested(LIMITS.depth - 5))).toMatchObject({ decoded: { layers: [format] }, failure: undefined });
  });

  test.each([LIMITS.depth + 1, 100_000])('stays bytes at a depth of %i', (depth) => {
    expect(decode(nested(depth))).toEqual({ decoded: undefined, failure: { format, problem: 'tooDeep' } });
  });
});

test.each(Object.entries(DOUBLING))('%s whose references double forty times stays bytes', (format, bytes) => {
  expect(decode(bytes)).toEqual({ decoded: undefined, failure: { format, problem: 'tooLarge' } });
});

test.each(Object.entries(BOMBS))('a %s bomb stays bytes', (format, bytes) => {
  expect(decode(bytes)).toEqual({ decoded: undefined, failure: { format, problem: 'tooLarge' } });
});

test('zlib opens up to the limit on size', () => {
  const zeros = (length) => deflateSync(Buffer.alloc(length), { level: 1 });
  expect(decode(zeros(LIMITS.bytes)).decoded.tree.bytes.length).toBe(LIMITS.bytes);
  expect(decode(zeros(LIMITS.bytes + 1)).failure).toEqual({ format: 'zlib', problem: 'tooLarge' });
});

test.each([
  [
    'layers',
    () => times(LIMITS.depth + 1, () => 0).reduce((inner) => deflateSync(inner), Buffer.from('[1]')),
    'tooDeep',
  ],
  ['nodes', () => bytesOf('[', '0,'.repeat(LIMITS.nodes), '0]'), 'tooLarge'],
  [
    'references to one string',
    () => bytesOf('\x80\x02(X', uint32(2 ** 20), 'a'.repeat(2 ** 20), '2'.repeat(99), 'l.'),
    'tooLarge',
  ],
  ['copies of one state', () => bytesOf('\x80\x02}K\x01K\x01s', '2b'.repeat(60), '.'), 'tooLarge'],
  ['digits', () => bytesOf('\x80\x02\x8b', uint32(10 ** 6), '\x01'.repeat(10 ** 6), '.'), 'tooLarge'],
  ['items for its length', () => bytesOf('\x81\xa2id\xdd\xff\xff\xff\xff'), 'broken'],
])('a value with too many %s is counted', (_, make, problem) => {
  expect(decode(make()).failure?.problem).toBe(problem);
});

test('keys within keys do not double their escapes without end', () => {
  expect(shown(bytesOf('\x81'.repeat(100), '\xa1"', '\x01'.repeat(100))).length).toBeLessThan(10_000);
});

test('the values within a value share its limits', () => {
  const part = deflateSync(Buffer.alloc(LIMITS.bytes / 4 + 1), { level: 1 }).toString('base64');
  const { decoded, failure } = decode(Buffer.from(JSON.stringify(Array(20).fill(part))));
  expect(decoded.tree.items.filter((item) => item.decoded)).toHaveLength(3);
  expect(failure.problem).toBe('tooLarge');
});

test('grep goes past all of these in bounded memory, and counts them', () => {
  const manyNodes = gzipSync(bytesOf('[', '0,'.repeat(2 ** 24), '0]'), { level: 1 });
  const values = [BOMBS, DOUBLING].flatMap(Object.values).concat(
    manyNodes,
    Object.values(NESTED).map((nested) => nested(100_000)),
  );
  const log = logFile(...values.map((value, index) => ['SET', `bad:${index}`, value]), [
    'SET',
    'good',
    gzipSync('needle'),
  ]);
  const printPeak = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
  const { status, stdout, stderr } = spawnSync(process.execPath, [
    '--import',
    printPeak,
    CLI,
    'grep',
    '-l',
    'needle',
    log,
  ]);
  expect([status, `${stdout}`]).toEqual([0, 'good\n']);
  expect(`${stderr}`).toContain(`${values.length} values could not be opened`);
  expect(Number(/\d+\n$/.exec(`${stderr}`)[0])).toBeLessThan(512 * 1024);
});
