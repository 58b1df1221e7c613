import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, digest, inspect, keys, log, verify } from '../../src/index.js';
import { logBytes, scratchFile, snapshotBytes } from '../support/files.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { startRedis } from '../support/start-redis.js';

const times = (count, record) => Array.from({ length: count }, (_, index) => record(index)).flat();
const fill = (count) => times(count, (index) => `SET k${index} 1`);

async function names(source, options) {
  const found = [];
  for await (const { key } of keys(source, { ...options, sort: 'key' })) found.push(String(key));
  return found;
}

describe('time travel', () => {
  const directory = (base, ...increments) => {
    const dir = scratchDir();
    const lines = [base, ...increments].map((part, index) => {
      writeFileSync(join(dir, `part${index}`), part);
      return `file part${index} seq ${index + 1} type ${index === 0 ? 'b' : 'i'}\n`;
    });
    writeFileSync(join(dir, 'log.manifest'), lines.join(''));
    return dir;
  };
  const parts = () =>
    directory(
      logBytes('#TS:1700000000', 'SET a 1', 'SET b 1'),
      logBytes('#TS:1700000010', 'SET c 1'),
      logBytes('#TS:1700000020', 'DEL a', 'SET d 1'),
    );

  test.each([
    [{ before: 4 }, ['a', 'b', 'c']],
    [{ until: 1700000009 }, ['a', 'b']],
    [{ skip: [[3, 4]] }, ['a', 'b', 'd']],
    [{ before: 5, skipCommands: ['del'] }, ['a', 'b', 'c']],
  ])('%j goes across parts, in verify too', async (options, expected) => {
    expect(await names(parts(), options)).toEqual(expected);
    expect(await verify(parts(), { ...options, replay: true })).toMatchObject({ ok: true, keys: expected.length });
  });

  test.each([
    [2, [expect.stringContaining('inside the base')]],
    [3, []],
  ])('before command %i warns of a partial base: %j', async (before, expected) => {
    const warnings = [];
    await digest(parts(), { before, onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual(expected);
  });

  test('applies to the logs among several sources, and needs one', async () => {
    const snapshot = scratchFile(snapshotBytes('REDIS0009', 0, 'z', '1'));
    const output = join(scratchDir(), 'merged.rdb');
    await convert([snapshot, parts()], { output, before: 4 });
    expect(await names(output)).toEqual(['a', 'b', 'c', 'z']);
    expect((await diff(output, parts(), { before: 4 })).keys.map(({ key }) => String(key))).toEqual(['z']);
    await expect(convert([snapshot], { output: `${output}.rdb`, before: 4 })).rejects.toThrow(/no history/);
  });

  test('never reads the command that it stops before', async () => {
    const source = scratchFile(Buffer.concat([logBytes('SET a 1'), Buffer.from('*2\r\n$x')]));
    expect((await verify(source)).problem.commandNumber).toBe(2);
    expect(await verify(source, { before: 2 })).toMatchObject({ ok: true, commands: 1 });
    expect(await names(source, { before: 2 })).toEqual(['a']);
  });

  test('answers from a base alone, and refuses a time among commands that have none', async () => {
    const base = snapshotBytes('REDIS0010', 0xfa, 'ctime', '1700000000', 0, 'a', '1');
    const until = 1700000005;
    expect(await names(directory(base, ''), { until })).toEqual(['a']);
    await expect(names(directory(base, logBytes('SET b 1', '#TS:1700000010', 'SET c 1')), { until })).rejects.toThrow(
      /no timestamps before 2023/,
    );
  });

  test.runIf(hasRedis())("undoes a real server's FLUSHALL by the number that inspect and log give", async () => {
    const redis = await startRedis({ appendonly: 'yes', 'aof-timestamp-enabled': 'yes' });
    for (const command of fill(30)) await redis.call(...command.split(' '));
    const before = await redis.call('DEBUG', 'DIGEST');
    await redis.call('FLUSHALL');
    await redis.call('SET', 'later', '1');
    await redis.stop();
    const source = join(redis.dir, 'appendonlydir');
    const [flush] = (await inspect(source)).log.deletions;
    const listed = [];
    for await (const { number } of log(source, { command: ['flushall'] })) listed.push(number);
    expect(listed).toEqual([flush.before]);
    expect(await digest(source, { before: flush.before })).toBe(before);
  });
});
