import { expect, test } from 'vitest';
import { DamageError } from '../../../../src/base/errors.js';
import { Slice } from '../../../../src/base/slice.js';
import { ByteWriter } from '../../../../src/cursors/byte-writer.js';
import { convert, get, verify } from '../../../../src/index.js';
import { parseTarget } from '../../../../src/model/target.js';
import { ASSUMED, dialectOf, REDIS_8_8 } from '../../../../src/types/modules/json/dialect.js';
import { Document, encode } from '../../../../src/types/modules/json/document.js';
import {
  BFLOAT16,
  FLOAT16,
  FLOAT32,
  halfFromBits,
  halfToBits,
} from '../../../../src/types/modules/json/element-types.js';
import { TEXT_READERS } from '../../../../src/types/modules/json/encodings/text-reader.js';
import { transcode } from '../../../../src/types/modules/json/encodings/transcode.js';
import { floatText, parseAsRedisJson } from '../../../../src/types/modules/json/numbers.js';
import { JSON_TYPE } from '../../../../src/types/modules/json/type.js';
import { ModuleReader } from '../../../../src/types/modules/module-io.js';
import { loadValue, saveValue } from '../../../../src/types/modules/serialization.js';
import { scratchPath } from '../../../support/live-servers.js';
import { Random } from '../../../support/random.js';
import { documentBytes, SERVERS, snapshotOf } from './support.js';
import { randomJson } from './workload.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const load = (bytes) => loadValue(JSON_TYPE, new ModuleReader(Slice.of(bytes)));
const nested = (depth) => '['.repeat(depth) + ']'.repeat(depth);

test.each([
  [[0, 32, 2, 128, 'a', 64, 3, 1, 16, '1', 4, { double: 2 }, 128, 'b', 8, -1], '{"a":[null,true,2.0],"b":-1}'],
  [[2, '{"a":1}', 0], '{"a":1}'],
  [[2, '{"a":1}', 1, 'index', 'fields'], '{"a":1}'],
  [[3, '[1.10,1E2]'], '[1.10,1E2]'],
  [[3, nested(1000)], nested(1000)],
  [[4, hex('83 1bffffffffffffffff 3b7fffffffffffffff f93e00')], '[18446744073709551615,-9223372036854775808,1.5]'],
  [[4, hex('d854 44 cd38 003e')], '[0.6,1.5]'],
])('reads document %#', async ([encver, ...fields], text) => {
  const source = snapshotOf(documentBytes(encver, ...fields), 'REDIS0014');
  expect(String((await get(source, 'doc')).value.json)).toBe(text);
  const output = scratchPath('valkey.rdb');
  await convert(source, { output, target: 'valkey-9.1' });
  const { json, encoded } = (await get(output, 'doc')).value;
  expect([String(json), new ModuleReader(Slice.of(encoded)).id.encver]).toEqual([text, encver === 0 ? 0 : 3]);
});

test.each([
  [[0, 3], 'unknown kind 3'],
  [[0, 64, 2 ** 40], 'can be at most'],
  [[0, 32, 1, 1, 'a', 1], 'no member'],
  [[0, ...Array(1001).fill([64, 1]).flat(), 1], 'nested more than 1000 deep'],
  [[3, '{"a":1,}'], 'a name in quotes is expected, at byte 7'],
  [[3, '"\\ud800"'], 'half of a surrogate pair'],
  [[3, nested(1001)], 'nested more than 1000 deep'],
  [[3, '1', '2'], 'in place of its end'],
  [[4, hex('9b 0000ffffffffffff')], 'more than is left'],
  [[4, hex('a1 01 01')], 'a name is not a string'],
  [[4, hex('61 ff')], 'not UTF-8'],
  [[4, hex('d855 43 000000')], 'ends within an element'],
  [[4, hex('c1 40')], 'the tag 1'],
  [[4, Buffer.alloc(5000, 0x81)], 'nested more than 1000 deep'],
])('verify finds damage %#', async ([encver, ...fields], message) => {
  const { problem } = await verify(snapshotOf(documentBytes(encver, ...fields), 'REDIS0014'));
  expect(problem).toMatchObject({ message: expect.stringContaining(message), key: Buffer.from('doc') });
});

test.each([0, 3, 4])('a mutated document of encoding %i is damage, or is read and saved again', (encver) => {
  const random = new Random(encver + 1);
  const counts = { read: 0, damaged: 0 };
  for (let round = 0; round < 1500; round++) {
    const root = TEXT_READERS.redis.read(Slice.of(randomJson(random, 3)), encver === 4);
    const saved = saveValue(JSON_TYPE, Document.of(root, encver === 4 ? REDIS_8_8 : ASSUMED, encver));
    const content = encver === 0 ? saved.subarray(9, -1) : new ModuleReader(Slice.of(saved)).buffer();
    content[random.below(content.length)] = random.oneIn(2) ? random.below(256) : random.pick(content);
    try {
      const document = load(encver === 0 ? saved : documentBytes(encver, content));
      const again = Document.of(document.root, document.dialect, encver);
      expect(load(saveValue(JSON_TYPE, again)).text()).toEqual(again.text());
      counts.read++;
    } catch (error) {
      if (!(error instanceof DamageError)) throw error;
      counts.damaged++;
    }
  }
  expect(Math.min(counts.read, counts.damaged)).toBeGreaterThan(150);
});

test.each(SERVERS)('text that is copied for %s gives the bytes that its tree would', (server) => {
  const random = new Random(5);
  const dialect = dialectOf(parseTarget(server));
  const reader = TEXT_READERS[dialect.family];
  const decimal = () =>
    `${random.pick(['', '-'])}${random.pick([0, 7, 1234567])}.${'0'.repeat(random.below(7))}${random.below(1e9)}`;
  for (let round = 0; round < 1500; round++) {
    const text = random.oneIn(4) ? decimal() : randomJson(random, 3);
    const [copied, encoded] = [new ByteWriter(), new ByteWriter()];
    encode(encoded, reader.read(Slice.of(text), dialect.hasTypedArrays), dialect);
    transcode(copied, reader, dialect);
    expect(copied.toBuffer().toString('latin1'), text).toBe(encoded.toBuffer().toString('latin1'));
  }
});

test('every float16 and bfloat16 comes back from its bits and from its printed digits', () => {
  for (let bits = 0; bits < 0x7c00; bits++) {
    const value = halfFromBits(bits);
    const isRight = halfToBits(value) === bits && FLOAT16.round(Number(FLOAT16.text(value))) === value;
    const brain = BFLOAT16.read(Buffer.of(bits, bits >> 8), 0);
    if (!isRight || BFLOAT16.round(Number(BFLOAT16.text(brain))) !== brain) expect.fail(`the bits ${bits}`);
  }
  expect([2049, 2051, 65519, 65520, 2 ** -25].map(FLOAT16.round)).toEqual([2048, 2052, 65504, Infinity, 0]);
});

test("numbers have RedisJSON's digits", () => {
  expect([3, 1e15, 1e16, 1e-5, 1.5e-7].map((value) => floatText(value))).toEqual([
    '3.0',
    '1000000000000000.0',
    '1e16',
    '0.00001',
    '1.5e-7',
  ]);
  expect([0.1, 1.00390625, 1e13].map((value) => FLOAT32.text(Math.fround(value)))).toEqual([
    '0.1',
    '1.0039062',
    '1e13',
  ]);
  expect(['0e999', '1e-400', '1e309', '5e-324'].map(parseAsRedisJson)).toEqual([0, 0, Infinity, 5e-324]);
});
