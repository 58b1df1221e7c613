import { describe, expect, test } from 'vitest';
import { inspect } from '../../../src/index.js';
import { fixture } from '../../support/files.js';

const SHOP = fixture('shop/before.rdb');

describe('inspect', () => {
  test('sums a snapshot up', async () => {
    expect(await inspect(SHOP, { top: 1 })).toMatchObject({
      server: { name: 'Redis', version: '7.4.1' },
      rdbVersion: 12,
      checksum: 'valid',
      timeIs: 'stated',
      databases: [
        { db: 0, keys: 12, expiring: 2 },
        { db: 1, keys: 1, expiring: 0 },
      ],
      types: expect.arrayContaining([
        expect.objectContaining({ type: 'set', keys: 2, encodings: { intset: 1, listpack: 1 } }),
      ]),
      expiry: { expiring: 2, expired: 0, earliest: 4102444800000, latest: 4102448400000 },
      biggest: [{ key: Buffer.from('orders'), type: 'stream', length: 3 }],
      functions: ['shop'],
    });
  });

  test('names modules, unless they are dropped', async () => {
    const source = fixture('redis-8.6/vectorset.rdb');
    expect((await inspect(source)).modules).toEqual(['vectorset']);
    expect((await inspect(source, { dropModules: true })).modules).toEqual([]);
  });
});
