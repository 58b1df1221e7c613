import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { diff, digest, get, rewrite } from '../../../src/index.js';
import { logBytes, scratchFile } from '../../support/files.js';
import { scratchDir } from '../../support/scratch.js';

test.each([false, true])(
  'thousands of pending entries in several groups survive, with preamble: %s',
  async (preamble) => {
    const ids = Array.from({ length: 5000 }, (_, i) => `${1.7e12 + i}-${i % 300}`);
    const log = logBytes(
      '#TS:1700000100',
      ...ids.map((id) => `XADD s ${id} f v`),
      ...['a', 'b', 'c'].map((group) => `XGROUP CREATE s ${group} 0`),
      ...['gone', 'first'].map((name) => `XREADGROUP GROUP a ${name} COUNT 100 STREAMS s >`),
      'XGROUP DELCONSUMER s a gone',
      'XREADGROUP GROUP a second STREAMS s >',
      'XREADGROUP GROUP c third COUNT 10 STREAMS s >',
      `XCLAIM s b fourth 0 ${ids[4999]} RETRYCOUNT 70000 FORCE JUSTID`,
      `XCLAIM s a first 0 ${ids[4998]} RETRYCOUNT 70000 JUSTID`,
    );
    const source = scratchFile(log, 'appendonly.aof');
    const output = join(scratchDir(), 'out.aof');
    await rewrite(source, { output, preamble, target: 'redis-7.4' });
    const [a, b, c] = (await get(output, 's')).value.groups;
    const owners = ids.map((id, i) => `${id} ${i < 200 || i === 4998 ? 'first' : 'second'}`).slice(100);
    expect(a.pending.map(({ id, consumer }) => `${id} ${consumer}`)).toEqual(owners);
    expect([a.pending.at(-2).deliveryCount, b.pending.length, c.pending.length]).toEqual([70_000, 1, 10]);
    expect((await diff(source, output)).keys).toEqual([]);
  },
);

test('a string that is too long to be held compressed is still written so', async () => {
  const source = scratchFile(logBytes(`SETRANGE big ${17 * 2 ** 20} end`), 'appendonly.aof');
  const output = join(scratchDir(), 'out.aof');
  await rewrite(source, { output, preamble: true });
  expect(statSync(output).size).toBeLessThan(2 ** 20);
  expect(await digest(output)).toBe(await digest(source));
});
