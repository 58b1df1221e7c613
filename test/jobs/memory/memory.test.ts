import { describe, expect, test } from 'vitest';
import { inspect, memory } from '../../../src/index.js';
import { Allocator } from '../../../src/types/common/memory/allocator.js';
import { runCli } from '../../support/cli.js';
import { EXPECTED, fixture, logFile } from '../../support/files.js';
import { loadedServer } from '../../support/loaded-server.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** A key on each side of every threshold, with elements on each side of the size classes. */
function* everyShape() {
  const random = new Random(5);
  const word = (index) => `${index}:${'w'.repeat(random.below(50))}`;
  for (const length of [0, 1, 12, 13, 28, 29, 44, 45, 252, 253, 65_530, 65_536])
    yield ['SET', `string:${'k'.repeat(length % 70)}${length}`, 'v'.repeat(length)];
  for (const integer of ['7', '-70000', '9223372036854775807', '9223372036854775808']) yield ['SET', integer, integer];
  for (const count of [1, 5, 128, 129, 512, 513, 1100]) {
    yield ['RPUSH', `list:${count}`, ...times(count, (i) => (i % 3 ? word(i) : i * 999))];
    yield ['SADD', `set:${count}`, ...times(count, word)];
    yield ['SADD', `integers:${count}`, ...times(count, (i) => i ** 3)];
    yield ['HSET', `hash:${count}`, ...times(count, (i) => [word(i), i % 2 ? word(i) : -i]).flat()];
    if (hasRedis('7.4')) {
      yield ['HSET', `expiring:${count}`, ...times(count, (i) => [i, word(i)]).flat()];
      yield ['HPEXPIREAT', `expiring:${count}`, 4102444800000, 'FIELDS', 3, 0, 2, 4];
    }
    yield ['ZADD', `zset:${count}`, ...times(count, (i) => [i / 10, word(i)]).flat()];
    yield* times(count, (i) => ['XADD', `stream:${count}`, `${1.7e12 + i * 77}-${i % 3}`, 'field', word(i)]);
    yield ['XGROUP', 'CREATE', `stream:${count}`, 'readers', 0];
    for (const name of ['ann', 'bob']) {
      yield ['XGROUP', 'CREATECONSUMER', `stream:${count}`, 'readers', name];
      yield ['XREADGROUP', 'GROUP', 'readers', name, 'COUNT', 300, 'STREAMS', `stream:${count}`, '>'];
    }
  }
  yield ['XADD', 'stream:last', '18446744073709551615-18446744073709551615', 'a', 'b'];
  yield ['XADD', 'stream:empty', 'MAXLEN', 0, '1-1', 'a', 'b'];
}

function* manySmallKeys() {
  for (let i = 0; i < 6000; i++) {
    yield ['SET', `page:${i}`, i % 3 ? 'x'.repeat(i % 200) : i, 'PXAT', 4102444800000 + i];
    if (i % 4 === 0) yield ['HSET', `user:${i}`, 'name', `user ${i}`, 'visits', i];
  }
}

describe.runIf(hasRedis())('against a real server', () => {
  test('each key is what MEMORY USAGE answers', async ({ skip }) => {
    const { server, file, jemalloc } = await loadedServer(everyShape());
    skip(!jemalloc, 'the server does not use jemalloc');
    const { biggest } = await memory(file, { top: 1000, jemalloc });
    expect(biggest).toHaveLength(await server.call('DBSIZE'));
    for (const { key, encoding, memory } of biggest) {
      const usage = await server.call('MEMORY', 'USAGE', key, 'SAMPLES', 0);
      expect.soft(encoding, `${key}`).toBe(await server.call('OBJECT', 'ENCODING', key));
      // The heights of a skiplist's nodes are random.
      if (encoding === 'skiplist') expect.soft(Math.abs(memory / usage - 1), `${key}`).toBeLessThan(0.05);
      else expect.soft(memory, `${key}`).toBe(usage);
    }
  });

  test('the total is the growth in used_memory', async ({ skip }) => {
    const { file, growth, jemalloc } = await loadedServer([...everyShape(), ...manySmallKeys()]);
    skip(!jemalloc, 'the server does not use jemalloc');
    expect(Math.abs((await memory(file, { jemalloc })).total / growth - 1)).toBeLessThan(0.02);
  });

  test('a log costs what its snapshot does', async () => {
    const commands = [...everyShape()].filter(([, key]) => !/^list:\d{3}/.test(key));
    const { file } = await loadedServer(commands);
    const ofSnapshot = await memory(file);
    const ofLog = await memory(logFile(...commands), { target: ofSnapshot.target });
    expect(ofLog.types).toEqual(ofSnapshot.types);
  });
});

test.each([
  ['bundled', [1, 9, 17, 57, 65, 129, 4097, 2 ** 31 + 1], [8, 16, 24, 64, 80, 160, 5120, 2 ** 31 * 1.25]],
  ['system', [8, 9, 17, 33, 49, 128, 2 ** 30], [8, 16, 32, 48, 64, 128, 2 ** 30]],
])('the size classes of the %s jemalloc', (build, sizes, blocks) => {
  expect(sizes.map((size) => new Allocator(build).block(size))).toEqual(blocks);
});

describe('the report', () => {
  test.each([
    ['redis-2.8', 'redis-6.2'],
    ['redis-7.0', 'redis-7.0'],
    ['redis-8.0', 'redis-7.4'],
    ['redis-8.10', 'redis-8.8'],
    ['valkey-7.2', 'redis-7.2'],
    ['valkey-9.1', 'valkey-9.1'],
  ])('for %s has the model of %s', async (target, model) => {
    expect(await memory(fixture('shop/after.rdb'), { target })).toMatchObject({ target, model });
  });

  test.each(Object.keys(EXPECTED).filter((name) => name.endsWith('.rdb')))('on %s adds up', async (name) => {
    const report = await memory(fixture(name));
    const sum = (rows, field) => rows.reduce((total, row) => total + row[field], 0);
    expect(report.keys).toBe((await inspect(fixture(name))).keys);
    expect(report.total).toBeGreaterThan(0);
    for (const rows of [report.prefixes, report.types, report.databases, report.expiry])
      expect([sum(rows, 'keys'), sum(rows, 'memory')]).toEqual([report.keys, report.memory]);
  });

  test('says when memory expires', async () => {
    const expiring = (seconds) => ['SET', `k${seconds}`, 'v', 'PXAT', (1.8e9 + seconds) * 1000];
    const { expiry } = await memory(logFile('#TS:1800000000', ...[-5, 60, 61, 599, 4e7].map(expiring), 'SET k v'));
    const filled = expiry.filter(({ keys }) => keys > 0).map(({ period, keys }) => `${period} ${keys}`);
    expect(filled).toEqual(['overdue 1', '1m 1', '10m 2', 'later 1', 'never 1']);
  });

  test.each([
    ['settings/lfu.rdb', 'hottest', 'frequency', 'idlest'],
    ['settings/lru.rdb', 'idlest', 'idle', 'hottest'],
  ])('on %s lists the %s keys', async (name, list, field, absent) => {
    const all = (await memory(fixture(name), { top: 1e6 })).biggest.map((key) => key[field]);
    const report = await memory(fixture(name), { top: 2 });
    expect(report[list].map((key) => key[field])).toEqual(all.sort((a, b) => b - a).slice(0, 2));
    expect(report[absent]).toEqual([]);
  });

  test("as CSV has redis-rdb-tools' columns", () => {
    const log = logFile(
      ['ZADD', 'a,"b"', 1, 'one', 2, 'three'],
      ['PEXPIREAT', 'a,"b"', 4102444800000],
      'XADD s 1 f four',
    );
    expect(runCli(['memory', log, '--format', 'csv', '--target', 'redis-7.4']).stdout.split('\n').sort()).toEqual([
      '',
      '0,"sortedset","a,""b""",72,"listpack",2,5,"2100-01-01T00:00:00Z"',
      '0,"stream","s",664,"stream",1,4,',
      'database,type,key,size_in_bytes,encoding,num_elements,len_largest_element,expiry',
    ]);
  });
});

test('the report names the types whose size is a guess', async () => {
  const log = logFile('SET a 1', 'ARSET b 0 x');
  expect((await memory(log)).guessedTypes).toEqual(['array']);
  expect(runCli(['memory', log]).stdout).toMatch(/^Model .*array.* guess/m);
  expect((await memory(logFile('SET a 1'))).guessedTypes).toEqual([]);
});
