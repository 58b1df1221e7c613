import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { parseLine } from '../../src/formats/jsonl/line.js';
import { QuickLineReader } from '../../src/formats/jsonl/quick-line.js';
import { convert, verify } from '../../src/index.js';
import { definitionOf } from '../../src/types/registry.js';
import { fixture, scratchFile } from '../support/files.js';
import { Random } from '../support/random.js';
import { scratchDir } from '../support/scratch.js';

const line = (type, value, more = '') =>
  `{"db":10,"key":"k\\"é","type":"${type}","expireAt":${more || null},"value":${value}}`;
const ENTRIES = '{"id":"10-0","fields":[["a","1"],["b",""]]},{"id":"12-1","fields":[["c","x"]]}';
const LINES = [
  line('string', '"a\\n\\\\b\\/😀"', '4102444800000,"idle":12,"frequency":255'),
  line('string', '""'),
  line('hash', '{"b":"1","a1":"","__proto__":"x","-1x":"y"}', '0'),
  line('list', '["a","","a"]'),
  line('stream', `{"entries":[${ENTRIES}],"lastId":"12-1","maxDeletedId":"0-0","entriesAdded":30,"groups":[]}`),
  line('set', '["1","b"]'),
  line('zset', '[{"member":"a","score":-0},{"member":"b","score":10.25},{"member":"c","score":0.1234567890123456789}]'),
  line('zset', `[${Array.from({ length: 70 }, (_, i) => `{"member":"${i}","score":${i}}`)}]`),
];

/** All that a visit hands over, in order, and the error that ends it. */
function visited({ db, key, expireAt, idle, frequency, value }) {
  const calls = [];
  const record = (name, args) =>
    calls.push([name, ...args.flatMap((arg) => (arg instanceof Slice ? arg.toLatin1() : (arg ?? [])))]);
  try {
    value.visit(
      new Proxy(
        {},
        {
          get:
            (_, name) =>
            (...args) =>
              record(name, args),
        },
      ),
    );
  } catch (error) {
    calls.push(error.message);
  }
  return { db, key: key.toLatin1(), expireAt, idle, frequency, type: value.type, calls };
}

function generally(bytes) {
  const parsed = parseLine(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
  const value = definitionOf(parsed.type).presentation.readJsonl((take) => take(parsed.value));
  return visited({ ...parsed, key: Slice.of(parsed.key), value });
}

test('the quick path accepts the lines that an export has of the common types', async () => {
  const output = join(scratchDir(), 'shop.jsonl');
  await convert(fixture('shop/before.rdb'), { output, exclude: ['user:3'], type: ['string', 'hash', 'set', 'zset'] });
  const reader = new QuickLineReader();
  const exported = readFileSync(output, 'utf8')
    .split('\n')
    .filter((text) => /^{"db"/.test(text) && !/base64|\\u/.test(text));
  expect(exported.length).toBeGreaterThan(5);
  for (const bytes of [...LINES, ...exported].map((text) => Buffer.from(text))) {
    expect(visited(reader.read(Slice.of(bytes)))).toEqual(generally(bytes));
    expect(generally(bytes).calls.every(Array.isArray)).toBe(true);
  }
});

test('whatever it accepts of a damaged line, the general reader reads alike', () => {
  const random = new Random(1);
  const reader = new QuickLineReader();
  const alphabet = [...Buffer.from('"\\,:[]{}-.0019eu ab\t\x7f'), 0, 0xc3, 0xff];
  let accepted = 0;
  for (let round = 0; round < 30_000; round++) {
    const bytes = [...Buffer.from(random.pick(LINES.slice(0, -1)))];
    const inserted = Array.from({ length: random.pick([0, 1, 1, 2]) }, () => random.pick(alphabet));
    bytes.splice(random.below(bytes.length), random.pick([0, 1, 1, 2]), ...inserted);
    // What follows the line must not be taken for a part of it.
    const entry = reader.read(new Slice().point(Buffer.from([...bytes, ...Buffer.from('"}')]), 0, bytes.length));
    if (!entry) continue;
    accepted++;
    expect(visited(entry)).toEqual(generally(Buffer.from(bytes)));
  }
  expect(accepted).toBeGreaterThan(1000);
});

test.each([
  ['hash', '{"a":"1","a":"2"}'],
  ['set', '["a","a"]'],
  ['zset', '[{"member":"a","score":1},{"member":"a","score":2}]'],
  ['string', '"the key again"'],
])('a repeat in a %s gets the error that it gets without the quick path', async (type, value) => {
  const first = type === 'string' ? LINES[1] : '{"key":"other","value":""}';
  async function problem(space) {
    const verdict = await verify(scratchFile(`${first}\n${line(type, space + value)}\n`, 'keys.jsonl'));
    return { ...verdict.problem, file: undefined };
  }
  expect(await problem('')).toEqual(await problem(' '));
  expect(await problem('')).toMatchObject({ line: 2 });
});
