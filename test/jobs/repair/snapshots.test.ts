import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Crc64 } from '../../../src/hashing/crc64.js';
import { inspect, verify } from '../../../src/index.js';
import { EXPECTED, fixture, rdbBytes, snapshotBytes } from '../../support/files.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { startRedis } from '../../support/start-redis.js';
import { contents, keysIn, named, repairBytes, repairPath, salvageBytes, zeroed } from './support.js';

const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);
const length14 = (count) => Buffer.of(0x40 | (count >> 8), count & 0xff);
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
const strings = (stem, from, to) =>
  Buffer.concat(range(from, to).map((n) => rdbBytes(0, `${stem}:${n}`, `value ${n}`)));
const database = (db, keys) => rdbBytes(0xfe, db, 0xfb, length14(keys), 0);
const names = (db, stem, from, to) => range(from, to).map((n) => `${db} ${stem}:${n}`);
const dump = (...pieces) => snapshotBytes('REDIS0009', ...pieces);
const PLAIN = dump(database(0, 200), strings('user', 100, 300));
const startOf = (bytes, name) => bytes.indexOf(name) - 2;

test.each(Object.keys(EXPECTED).filter((name) => name.endsWith('.rdb')))('%s is copied as it is', async (name) => {
  const { output, intact } = await repairPath(fixture(name), { salvage: true });
  expect(intact).toBe(true);
  expect(readFileSync(output).equals(readFileSync(fixture(name)))).toBe(true);
});

test('a file that is cut off keeps every whole key', async () => {
  const start = startOf(PLAIN, 'user:150');
  for (const cut of range(start, start + 20)) {
    const { output, lost, doubts } = await repairBytes(PLAIN.subarray(0, cut));
    expect(await keysIn(output)).toEqual(names(0, 'user', 100, 150));
    expect(lost).toMatchObject([{ reason: 'truncated', offset: start, length: cut - start }]);
    expect(doubts).toEqual([]);
  }
});

test('the default stops at a hole, and salvage loses only what is in it', async () => {
  const [start, end] = [startOf(PLAIN, 'user:150'), startOf(PLAIN, 'user:153')];
  const damaged = zeroed(PLAIN, start + 7, end - 3);
  expect(await keysIn((await repairBytes(damaged)).output)).toEqual(names(0, 'user', 100, 150));
  const { output, lost, doubts, snapshot } = await salvageBytes(damaged);
  expect(await keysIn(output)).toEqual([...names(0, 'user', 100, 150), ...names(0, 'user', 153, 300)]);
  expect(lost).toMatchObject([{ offset: start, length: end - start }]);
  expect(named(doubts)).toEqual(['0 user:149', '0 user:153']);
  expect(snapshot).toMatchObject({ keys: 197, statedKeys: 200, checksum: 'wrong' });
});

test('a wrong checksum alone cannot be located', async () => {
  const { lost, doubts, intact, snapshot } = await repairBytes(
    Buffer.from(PLAIN.toString('latin1').replace('value 150', 'value 151'), 'latin1'),
  );
  expect({ lost, intact, keys: snapshot.keys }).toEqual({ lost: [], intact: false, keys: 200 });
  expect(doubts).toMatchObject([{ reason: 'checksum', message: expect.stringContaining('cannot be located') }]);
});

test.each([
  ['a key', [0, '\x93\x07']],
  ['a function', [0xf5]],
  ['a function after other noise', [0xee, 0xf5]],
])('noise that reads as %s does not swallow the keys after it', async (_, noise) => {
  const swallowed = strings('user', 200, 280);
  const bytes = dump(
    database(0, 200),
    strings('user', 100, 200),
    ...noise,
    length14(swallowed.length),
    swallowed,
    strings('user', 280, 300),
  );
  const { output } = await salvageBytes(bytes.fill(1, bytes.length - 8));
  expect(await keysIn(output)).toEqual(names(0, 'user', 100, 300));
});

test('zeros inside one value are pointed out', async () => {
  const bytes = dump(database(0, 2), 0, 'big', length14(2000), Buffer.alloc(2000, 'x'), 0, 'other', 'v');
  expect(named((await repairBytes(zeroed(bytes, 600, 1112))).doubts, 'zeros')).toEqual(['0 big']);
});

test('the second of two keys with one name is left out', async () => {
  const { output, lost, doubts } = await salvageBytes(dump(0, 'a', 'first', 0, 'a', 'second', 0, 'b', 'x'));
  expect([named(lost, 'duplicate'), named(doubts, 'duplicate')]).toEqual([['0 a'], ['0 a']]);
  expect((await contents(output)).get('0 a')).toContain(JSON.stringify(Buffer.from('first')));
});

test('keys after a lost SELECTDB go to the next database, and are in doubt', async () => {
  const bytes = dump(database(0, 100), strings('user', 100, 200), database(3, 100), strings('user', 100, 200));
  const select = bytes.indexOf(database(3, 100));
  const { output, doubts } = await salvageBytes(zeroed(bytes, select - 20, select + 30));
  expect(await keysIn(output)).toEqual([...names(0, 'user', 100, 199), ...names(1, 'user', 102, 200)]);
  expect(named(doubts, 'database')).toEqual(names(1, 'user', 102, 200));
});

test.each(['redis-7.4/dump.rdb', 'valkey-9.1/dump.rdb', 'redis-6.2/dump.rdb'])(
  '%s gets its header back',
  async (name) => {
    const bytes = readFileSync(fixture(name));
    await expect(repairBytes(zeroed(bytes, 0, 9))).rejects.toMatchObject({
      hint: expect.stringContaining('--salvage'),
    });
    const { output, format } = await salvageBytes(zeroed(bytes, 0, 9));
    expect(format).toBe('rdb');
    expect(readFileSync(output).equals(bytes)).toBe(true);
  },
);

test('the checksum confirms a mended header, or shows that there is more damage', async () => {
  const bytes = readFileSync(fixture('shop/before.rdb'));
  const { output, snapshot } = await repairBytes(Buffer.from(bytes).fill('3', 7, 8));
  expect([readFileSync(output).equals(bytes), snapshot.checksum]).toEqual([true, 'valid']);
  const { doubts } = await salvageBytes(
    zeroed(PLAIN, 0, 9).fill('V', PLAIN.indexOf('value'), PLAIN.indexOf('value') + 1),
  );
  expect(doubts).toMatchObject([{ reason: 'checksum' }]);
});

test('a replica cannot resume from a file that lost keys', async () => {
  const bytes = dump(0xfa, 'repl-id', 'a'.repeat(40), database(0, 200), strings('user', 100, 300));
  const { output } = await repairBytes(bytes.subarray(0, 1000));
  expect(readFileSync(output).includes('repl-id')).toBe(false);
  expect((await inspect(output)).keys).toBeGreaterThan(0);
});

describe.each([
  ['a snapshot', dump(0xfa, 'redis-ver', '6.2.0', database(0, 200), strings('user', 500, 700))],
  ['bare records', strings('ghost', 0, 20)],
  ['records and padding', Buffer.concat([strings('ghost', 0, 20), Buffer.from('the end')])],
  ['a DUMP payload', rdbBytes(0, 'ghost', 9, 0, Buffer.alloc(8, 7))],
])('a value that holds %s', (_, inner) => {
  const holder = rdbBytes(0, 'user:999', length14(inner.length), inner);
  const bytes = dump(database(0, 201), strings('user', 100, 200), holder, strings('user', 200, 300));
  const start = bytes.indexOf(holder);

  test.each([1, 12, 24, 60])('gives no keys when its first %i bytes are lost', async (length) => {
    const { output } = await salvageBytes(
      Buffer.from(bytes).fill(0xee, start, start + Math.min(length, holder.length)),
    );
    expect(await keysIn(output)).toEqual(names(0, 'user', 100, 300));
  });

  test('gives no keys when the file is cut inside it', async () => {
    const { output } = await salvageBytes(bytes.subarray(0, start + holder.length - 9));
    expect(await keysIn(output)).toEqual(names(0, 'user', 100, 200));
  });
});

test('among a few keys with unlike names, the stated count exposes a record inside a value', async () => {
  const holder = rdbBytes(0, 'holder', rdbBytes(0x78, 0, 'ghost', 'boo').toString('latin1'));
  const bytes = dump(database(0, 4), 0, 'alpha', 'one', holder, 0, 'beta', 'two', 0, 'gamma', 'three');
  const { output } = await salvageBytes(
    Buffer.from(bytes).fill(0xee, bytes.indexOf(holder), bytes.indexOf(holder) + 1),
  );
  expect(await keysIn(output)).toEqual(['0 alpha', '0 beta', '0 gamma']);
});

describe('a hash with field expiries, whose fields read as string keys', () => {
  const hashDump = (stem, expiring) => {
    const fields = range(100, 300).map((n) => rdbBytes(n === expiring ? 1 : 0, `${stem}:${n + 400}`, `value ${n}`));
    const hash = rdbBytes(24, 'session', Buffer.from('00d8c32cbb030000', 'hex'), length14(200), ...fields);
    const bytes = snapshotBytes(
      'REDIS0012',
      database(0, 101),
      strings('user', 100, 150),
      hash,
      strings('user', 150, 200),
    );
    return { bytes, start: bytes.indexOf(hash) };
  };

  test.each([
    ['its header', 100, -100],
    ['its header, before a field that expires', 250, -100],
    ['its middle', 100, 1000],
  ])('gives no keys when it loses %s', async (_, expiring, offset) => {
    const { bytes, start } = hashDump('item', expiring);
    const keys = await keysIn((await salvageBytes(zeroed(bytes, start + offset, start + offset + 512))).output);
    expect(keys.filter((key) => !key.includes('user'))).toEqual([]);
    expect(keys).toEqual(expect.arrayContaining([...names(0, 'user', 100, 144), ...names(0, 'user', 150, 200)]));
  });

  test('has its fields named as in doubt if they are named like the keys', async () => {
    const { bytes, start } = hashDump('user', 100);
    const { output, doubts } = await salvageBytes(zeroed(bytes, start - 100, start + 412));
    const undoubted = (await keysIn(output)).filter((key) => !named(doubts).includes(key));
    expect(names(0, 'user', 100, 200)).toEqual(expect.arrayContaining(undoubted));
  });
});

test.each(['redis-7.4', 'redis-8.8', 'valkey-9.1'])(
  'no lost sector of %s/dump.rdb invents a key',
  { timeout: 60_000 },
  async (server) => {
    const bytes = readFileSync(fixture(`${server}/dump.rdb`));
    const truth = await contents(fixture(`${server}/dump.rdb`));
    for (let at = 0; at < bytes.length; at += 512 * Math.ceil(10 / ROUNDS)) {
      const { output, doubts } = await salvageBytes(zeroed(bytes, at, Math.min(at + 512, bytes.length)));
      const invented = (await keysIn(output)).filter((key) => !truth.has(key) && !named(doubts).includes(key));
      expect(invented, `offset ${at}`).toEqual([]);
    }
  },
);

test('more keys than the file states are warned of', async () => {
  const { doubts } = await salvageBytes(dump(database(0, 2), strings('user', 0, 3)).subarray(0, -9));
  expect(doubts).toMatchObject([{ reason: 'key-count', message: expect.stringContaining('3 keys came out') }]);
});

test('a function library that is not Lua is kept', async () => {
  const bytes = snapshotBytes('REDIS0010', 0xf5, '#!js name=lib\nlet x', database(0, 1), 0, 'a', 'b');
  expect(readFileSync((await repairBytes(bytes)).output).equals(bytes)).toBe(true);
});

test('a record that is unknown under a right checksum is not cut', async () => {
  const bytes = dump(database(0, 2), 0, 'a', 'b', 101, 0, 0, 'c', 'd');
  bytes.writeBigUInt64LE(new Crc64().update(bytes, 0, bytes.length - 8).value, bytes.length - 8);
  await expect(salvageBytes(bytes)).rejects.toMatchObject({ code: 'unsupported' });
});

test('keys with binary names are salvaged too', async () => {
  const random = new Random(1);
  const records = range(0, 200).map((n) =>
    rdbBytes(0, 16, Buffer.from(range(0, 16).map(() => random.below(256))), `value ${n + 100}`),
  );
  const bytes = dump(database(0, 200), ...records);
  const { snapshot } = await salvageBytes(
    zeroed(bytes, bytes.indexOf(records[50]) + 5, bytes.indexOf(records[53]) - 3),
  );
  expect(snapshot.keys).toBe(197);
});

test('any one changed byte gives a file that verifies, and is owned up to', async () => {
  const bytes = readFileSync(fixture('shop/before.rdb'));
  for (let at = 0; at < bytes.length; at += 67) {
    const { output, intact, notes } = await salvageBytes(Buffer.from(bytes).fill(bytes[at] ^ 0xa5, at, at + 1));
    expect((await verify(output)).ok, `byte ${at}`).toBe(true);
    expect(!intact || notes.length > 0, `byte ${at}`).toBe(true);
  }
});

test.runIf(hasRedis())('holes in a real dump cost only the keys near them', { timeout: 60_000 }, async () => {
  const server = await startRedis();
  const random = new Random(1);
  const word = () => random.below(2 ** 30).toString(36);
  const writers = [
    (n) => ['SET', `user:${n}`, word() + word()],
    (n) => ['SET', `count:${n}`, random.below(70_000), 'PXAT', random.futureTime()],
    (n) => ['HSET', `cart:${n}`, 'item', word(), 'count', 0, 'note', word().repeat(random.between(1, 20))],
    (n) => ['RPUSH', `queue:${n}`, word(), word()],
    (n) => ['SADD', `tags:${n}`, word(), word()],
    (n) => ['ZADD', `rank:${n}`, random.below(9), word(), 1.5, word()],
  ];
  await Promise.all(range(1000, 4000).map((n) => server.call(...random.pick(writers)(n))));
  await server.call('SAVE');
  const bytes = readFileSync(join(server.dir, 'dump.rdb'));
  const truth = await contents(join(server.dir, 'dump.rdb'));
  for (let round = 0; round < 6 * ROUNDS; round++) {
    const damaged = Buffer.from(bytes);
    for (const at of range(0, 3).map(() => random.below(bytes.length - 512)))
      damaged.set(
        range(0, 512).map(() => (round % 2 ? random.below(256) : 0)),
        at,
      );
    const { output, doubts } = await salvageBytes(damaged);
    const kept = await contents(output);
    const altered = [...kept.keys()].filter((name) => kept.get(name) !== truth.get(name));
    expect(altered.filter((name) => !truth.has(name) || !named(doubts).includes(name))).toEqual([]);
    expect(kept.size).toBeGreaterThan(truth.size - 3 * 25);
  }
});
