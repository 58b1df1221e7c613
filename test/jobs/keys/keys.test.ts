import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { get, keys } from '../../../src/index.js';
import { randomCommands } from '../../support/differential.js';
import { fixture } from '../../support/files.js';
import { hasRedis } from '../../support/real-redis.js';
import { startRedis } from '../../support/start-redis.js';
import { WORKLOADS } from '../../support/workloads/index.js';

const SHOP = fixture('shop/before.rdb');

async function listed(source, options) {
  const rows = [];
  for await (const row of keys(source, options)) rows.push(row);
  return rows;
}

const names = async (options) => (await listed(SHOP, { sort: 'key', ...options })).map(({ key }) => String(key));

describe('keys', () => {
  test.each([
    [{ db: [1] }, ['feature:dark-mode']],
    [{ match: ['user:*', 'buy?rs'], exclude: ['*[23]'] }, ['buyers', 'user:1']],
    [{ regex: /^orders(:|$)/g }, ['orders', 'orders:count']],
    [{ type: ['zset', 'list'] }, ['bestsellers', 'queue:mail']],
    [{ slots: [[10778, 10778]] }, ['user:1']],
    [{ match: ['session:*'], clock: '2100-01-01T00:30Z' }, ['session:41d7']],
    [{ top: 2 }, ['bestsellers', 'buyers']],
    [{ sort: undefined, top: 2 }, ['orders', 'cache:home']],
    [{ sort: 'expiry', top: 2 }, ['session:9f2c', 'session:41d7']],
    [{ sort: 'size', top: 0 }, []],
  ])('with %j', async (options, expected) => expect(await names(options)).toEqual(expected));

  test.runIf(hasRedis())('gives the encodings that a real server reports after loading', async () => {
    const writer = await startRedis();
    await Promise.all(randomCommands((random) => random.pick(WORKLOADS)(random), 7, 6000).map(writer.send));
    await writer.call('SAVE');
    const loader = await startRedis({ dir: writer.dir });
    const rows = await listed(join(writer.dir, 'dump.rdb'));
    expect(rows.length).toBeGreaterThan(20);
    for (const { db, key, encoding } of rows) {
      await loader.call('SELECT', db);
      expect(encoding, String(key)).toBe(await loader.call('OBJECT', 'ENCODING', key));
    }
  });

  test.each([
    ['redis-7.4', 'listpack'],
    ['redis-7.0', 'quicklist'],
    ['redis-2.8', 'ziplist'],
  ])('gives a short list on %s as a %s', async (target, encoding) => {
    expect(await get(SHOP, 'queue:mail', { target })).toMatchObject({ encoding, storedEncoding: 'quicklist' });
  });
});

test.each([{ db: 0 }, { match: 'user:*' }, { sort: 'name' }])('the library refuses %j', async (options) => {
  const listing = keys(fixture('shop/before.rdb'), options)[Symbol.asyncIterator]();
  await expect(listing.next()).rejects.toMatchObject({ code: 'usage' });
});
