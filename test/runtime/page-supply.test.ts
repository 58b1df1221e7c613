import { expect, test, vi } from 'vitest';
import { load } from '../../src/index.js';
import { PageSupply } from '../../src/runtime/page-supply.js';
import { logFile } from '../support/files.js';

test('pages keep coming, each of them once', async () => {
  const supply = new PageSupply(8192, 200 * 8192);
  const pages = new Set();
  await vi.waitUntil(
    () => {
      for (let page = supply.take(); page && pages.size < 200; page = supply.take()) pages.add(page);
      return pages.size === 200;
    },
    { timeout: 60_000, interval: 5 },
  );
  supply.close();
  expect(new Set([...pages].map(({ byteLength }) => byteLength))).toEqual(new Set([8192]));
});

test('a log that is large enough to be given such pages loads whole', async () => {
  const value = (index) => String(index).padEnd(100 + (index % 700), '.');
  const sets = Array.from({ length: 60_000 }, (_, index) => ['SET', `k${index}`, value(index)]);
  const data = await load(logFile(...sets));
  const found = data.call('MGET', ...sets.map(([, key]) => key));
  expect(sets.filter(([, , content], index) => String(found[index]) !== content)).toEqual([]);
});
