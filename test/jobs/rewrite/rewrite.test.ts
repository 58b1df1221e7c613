import {
  appendFileSync,
  chmodSync,
  closeSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readThrough } from '../../../src/formats/dataset-writer.js';
import { digest, get, inspect, rewrite } from '../../../src/index.js';
import { StagedFile } from '../../../src/io/output/staged-file.js';
import { writeAndReadBack } from '../../../src/jobs/rewrite/read-back.js';
import { parseTarget } from '../../../src/model/target.js';
import { withData } from '../../../src/pipeline/open-data.js';
import { copyOfFixture, EXPECTED, fixture, logBytes, logFile } from '../../support/files.js';
import { scratchDir } from '../../support/scratch.js';

const newPath = () => join(scratchDir(), 'out');
const contents = (dir) => Object.fromEntries(readdirSync(dir).map((name) => [name, readFileSync(join(dir, name))]));
const [MANY, MANY_MORE] = ['x', 'y'].map((prefix) =>
  Array.from({ length: 1200 }, (_, index) => [`SADD ${prefix}${index} m`, `PEXPIREAT ${prefix}${index} 5`]).flat(),
);
const STREAMS = Array.from({ length: 1200 }, (_, index) => [1, 2].map((seq) => `XADD s${index} 1-${seq} f v`)).flat();
const counter = () => logFile('INCR a', 'INCR a', 'INCR a');

describe('rewrite', () => {
  test('writes the fewest commands that the same server knows', async () => {
    const output = newPath();
    const log = logFile(
      'INCR a',
      'INCR a',
      'PEXPIREAT a 4102444800000',
      'HSET h f 1',
      'HSET h g 2',
      'SET gone 1',
      'DEL gone',
    );
    expect(await rewrite(log, { output })).toMatchObject({
      target: 'redis-2.6',
      keys: 2,
      before: { commands: 7 },
      after: { commands: 4 },
    });
    expect(readFileSync(output)).toEqual(
      logBytes('SELECT 0', 'SET a 2', 'PEXPIREAT a 4102444800000', 'HMSET h f 1 g 2'),
    );
  });

  test.each([
    ['redis-2.6/history.aof', { format: 'aof', rdbVersion: undefined }],
    ['redis-4.0/preamble.aof', { format: 'aof', rdbVersion: 8 }],
    ['valkey-9.1/preamble', { format: 'aof-dir', rdbVersion: 80, target: 'valkey-9.1' }],
  ])('keeps the format of %s', async (name, format) => {
    const output = newPath();
    await rewrite(fixture(name), { output });
    expect(await inspect(output)).toMatchObject(format);
  });

  test.each([true, false])('gives the same bytes for the same input, with preamble %s', async (preamble) => {
    const outputs = [newPath(), newPath()];
    for (const output of outputs) await rewrite(copyOfFixture('redis-8.8/history'), { output, preamble });
    expect(contents(outputs[0])).toEqual(contents(outputs[1]));
  });

  test('keeps a pending entry whose message was deleted', async () => {
    const output = newPath();
    await rewrite(
      logFile(
        'XADD s 1-1 f v',
        'XGROUP CREATE s g 0',
        'XCLAIM s g c 0 1-1 TIME 5 RETRYCOUNT 2 FORCE JUSTID',
        'XDEL s 1-1',
      ),
      { output },
    );
    expect((await get(output, 's')).value.groups[0].pending).toMatchObject([
      { id: '1-1', deliveryTime: 5, deliveryCount: 2 },
    ]);
  });

  test('refuses to lose data unless it may', async () => {
    const log = logFile('HSET h f v', 'HPEXPIREAT h 4102444800000 FIELDS 1 f');
    const output = newPath();
    await expect(rewrite(log, { output, target: 'redis-7.2' })).rejects.toThrow(/expiries of hash fields: 1 \(h\)/);
    expect(readdirSync(dirname(output))).toEqual([]);
    await rewrite(log, { output, target: 'redis-7.2', allowLoss: true });
    expect(readFileSync(output)).toEqual(logBytes('SELECT 0', 'HSET h f v'));
  });

  test.each([true, false])(
    'of a large log reads it back meanwhile, and stops if it must, with preamble %s',
    async (preamble) => {
      const large = Array.from({ length: 20 }, (_, index) => ['SET', index, 'x'.repeat(2 ** 20)]);
      const log = logFile(...large, 'XADD s 1-1 f v');
      const output = newPath();
      await expect(rewrite(log, { output, preamble, target: 'redis-4.0' })).rejects.toThrow(/stream/);
      expect(await rewrite(log, { output, preamble })).toMatchObject({ keys: 21, checked: true });
    },
  );

  test('replaces an output only by force, and its source never', async () => {
    const [log, output] = [counter(), newPath()];
    writeFileSync(output, 'precious');
    await expect(rewrite(log, { output })).rejects.toThrow(/already exists/);
    expect(readFileSync(output, 'utf8')).toBe('precious');
    await rewrite(log, { output, force: true });
    expect(await digest(output)).toBe(await digest(log));
    await expect(rewrite(log, { output: log, force: true })).rejects.toThrow(/its source/);
    const dir = copyOfFixture('shop/appendonlydir');
    await expect(rewrite(dir, { output: dir, force: true })).rejects.toThrow(/its source/);
  });

  test.each([
    ['a value', ['SET a 1'], ['SET a 2']],
    ['a value, in a worker', ['SET a 1'], ['SET a 2'], 2 ** 30],
    ['a value among many', [...MANY, 'SET a 1', ...MANY_MORE], [...MANY, 'SET a 2', ...MANY_MORE]],
    ['an expiry', ['SET a 1 PXAT 5'], ['SET a 1 PXAT 6']],
    ['a database', ['SET a 1'], ['SELECT 1', 'SET a 1']],
    ['the order of a list', ['RPUSH l a', 'RPUSH l b'], ['RPUSH l b a']],
    ['a repeated member', ['SADD s a b'], ['SADD s a b a']],
    ['a score', ['ZADD z 1 a 2.5 b'], ['ZADD z 1 a', 'ZADD z 2.25 b']],
    ['a score that a server refuses', ['ZADD z 1 a'], ['ZADD z 1x a']],
    ['an option', ['ZADD z 1 a'], ['ZADD z XX CH 1 a']],
    ['a field', ['HSET h a 1', 'HMSET h b 2'], ['HSET h a 2 b 1']],
    ['a field without a value', ['HSET h a 1'], ['HSET h a 1 b']],
    ['a type', ['RPUSH k a'], ['SADD k a']],
    ['a second SET', ['SET a 1 PXAT 5'], ['SET a 1 PXAT 5', 'SET a 1']],
    ['an expiry that a server refuses', ['SET a 1', 'PEXPIREAT a 0'], ['SET a 1 PXAT 0']],
    ["another key's expiry", ['SET a 1', 'SADD b m', 'PEXPIREAT b 5'], ['SET a 1', 'SADD b m', 'PEXPIREAT a 5']],
    ['a key in two databases', ['SADD s a', 'SELECT 1', 'SADD s b'], ['SADD s a b']],
    ['an entry among many streams', [...STREAMS, 'XADD s 1-1 f 1'], ['XADD s 1-1 f 2', ...STREAMS]],
    ['a group', ['XGROUP CREATE s g 0 MKSTREAM ENTRIESREAD 0'], ['XGROUP CREATE s g 0 MKSTREAM']],
  ])('has a read-back check that notices %s', async (_, written, read, sourceSize = 0) => {
    const check = (records, target) => {
      const bytes = logBytes(...records);
      const file = new StagedFile(newPath());
      const write = (sink, dataset) => {
        readThrough(dataset);
        sink(bytes, 0, bytes.length);
      };
      return withData(logFile(...written), {}, ({ dataset }) =>
        writeAndReadBack({ file, write, expected: dataset, target, sourceSize }),
      );
    };
    // Hashes are read in one way where their fields can expire, and in another where they cannot.
    for (const target of ['redis-7.2', 'redis-7.4'].map(parseTarget)) {
      await check(written, target);
      await expect(check(read, target)).rejects.toThrow(/read-back/);
    }
  });
});

describe('rewrite in place', () => {
  test('replaces the parts of a directory, and leaves other files alone', async () => {
    const dir = copyOfFixture('shop/appendonlydir');
    writeFileSync(join(dir, 'notes.txt'), 'mine');
    await rewrite(dir, { inPlace: true, preamble: false });
    expect(readdirSync(dir)).toEqual([
      'appendonly.aof.2.base.aof',
      'appendonly.aof.2.incr.aof',
      'appendonly.aof.manifest',
      'notes.txt',
    ]);
    expect(await digest(dir)).toBe(EXPECTED['shop/appendonlydir'].digest);
  });

  test('keeps the permissions, and a symbolic link', async () => {
    const [log, link] = [counter(), newPath()];
    chmodSync(log, 0o640);
    symlinkSync(log, link);
    await rewrite(link, { inPlace: true });
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
    expect(statSync(log).mode & 0o777).toBe(0o640);
    expect(readFileSync(log)).toEqual(logBytes('SELECT 0', 'SET a 3'));
  });

  test('refuses a source that grew meanwhile', async () => {
    const log = logFile('SET a x', 'INCR a');
    const onWarning = () => appendFileSync(log, logBytes('SET late 1'));
    await expect(rewrite(log, { inPlace: true, onWarning })).rejects.toThrow(/changed during/);
    expect(contents(dirname(log))).toEqual({ 'appendonly.aof': logBytes('SET a x', 'INCR a', 'SET late 1') });
  });

  test.runIf(process.platform === 'linux')('refuses a source that a process has open for writing', async () => {
    const log = counter();
    const descriptor = openSync(log, 'a');
    await expect(rewrite(log, { inPlace: true })).rejects.toThrow(/open for writing/);
    closeSync(descriptor);
  });
});

test.each([
  ['one part of a log', 'appendonlydir/appendonly.aof.1.incr.aof', {}, /one part of a multi-part log/],
  ['a snapshot, by commands', 'before.rdb', { preamble: false }, /would replace this snapshot/],
])('%s is not replaced', async (_, name, options, message) => {
  const path = join(copyOfFixture('shop'), name);
  await expect(rewrite(path, { ...options, inPlace: true })).rejects.toThrow(message);
  expect(readFileSync(path)).toEqual(readFileSync(fixture(`shop/${name}`)));
});
