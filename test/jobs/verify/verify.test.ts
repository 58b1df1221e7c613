import { appendFileSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { verify } from '../../../src/index.js';
import {
  copyOfFixture,
  fixture,
  logBytes,
  logFile,
  rdbBytes,
  scratchFile,
  snapshotBytes,
  snapshotFile,
} from '../../support/files.js';
import { listpackText } from '../../support/key-records.js';
import { hasRedis } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { startRedis } from '../../support/start-redis.js';

const manyKeys = Array.from({ length: 40_000 }, (_, index) => rdbBytes(0, `k${index}`, 'v'));

const REFUSED_SNAPSHOTS = [
  ['a repeated key', [0, 'a', '1', 0, 'a', '2'], /occurs twice/],
  ['a repeated key among many', [Buffer.concat(manyKeys), 0, 'k7', 'v'], /occurs twice/],
  ['a repeated member', [2, 's', 2, 'x', 'x'], /x occurs twice/],
  ['a repeated field in a listpack', [16, 'h', listpackText('f', '1', 'f', '2')], /f occurs twice/],
  ['a listpack of an odd length', [16, 'h', listpackText('f', '1', 'g')], /not a multiple of 2/],
  ['a listpack with a wrong back-length', [16, 'h', listpackText('f', 'v').replace('f\x02', 'f\x03')], /back-length/],
  ['an intset out of order', [11, 's', '\x02\0\0\0\x02\0\0\0\x05\0\x01\0'], /out of order/],
  ['a score that is not a number', [3, 'z', 1, 'm', 253], /not a number/],
  ['a function that does not compile', [245, '#!lua name=f\nend'], /compil/],
  ['an unknown type', [99, 'a', 'b'], /unknown record type 99/],
];

describe('a snapshot', () => {
  test.each(REFUSED_SNAPSHOTS)('fails with %s', async (_, records, message) => {
    const { status, problem } = await verify(snapshotFile('REDIS0010', ...records));
    expect(status).toBe('damaged');
    expect(problem.message).toMatch(message);
  });

  test.runIf(hasRedis()).each(REFUSED_SNAPSHOTS)('with %s stops a real server too', async (_, records) => {
    const dir = scratchDir();
    writeFileSync(join(dir, 'dump.rdb'), snapshotBytes('REDIS0010', ...records));
    await expect(startRedis({ dir, 'sanitize-dump-payload': 'yes' })).rejects.toThrow(/did not start/);
  });

  test('names the place of a fault', async () => {
    const { problem } = await verify(snapshotFile('REDIS0010', 254, 3, 0, 'a', '1', 2, 's', 2, 'x', 'x'));
    expect(problem).toMatchObject({ offset: 16, db: 3, key: Buffer.from('s') });
  });

  test('may have one key in two databases, and an empty copy of a key', async () => {
    const path = snapshotFile('REDIS0010', 2, 'a', 0, 0, 'a', '1', 254, 1, 0, 'a', '2', 18, 'l', 1, 2, listpackText());
    expect(await verify(path)).toMatchObject({ ok: true, keys: 2, warnings: [expect.stringMatching(/empty/)] });
  });

  test('passes without a checksum, and says so', async () => {
    expect(await verify(fixture('settings/no-checksum.rdb'))).toMatchObject({ ok: true, checksum: 'disabled' });
    const beforeChecksums = scratchFile(rdbBytes(Buffer.from('REDIS0002'), 0, 'a', '1', 255));
    expect(await verify(beforeChecksums)).toMatchObject({ ok: true, checksum: 'absent', keys: 1 });
  });

  test('of a newer version is read while its records are known', async () => {
    const known = await verify(snapshotFile('REDIS0040', 0, 'a', '1'));
    expect(known).toMatchObject({ ok: true, keys: 1, warnings: [expect.stringMatching(/version 40 is newer/)] });
    const unknown = await verify(snapshotFile('REDIS0040', 0, 'a', '1', 77));
    expect(unknown).toMatchObject({
      status: 'unchecked',
      problem: { offset: 14, message: expect.stringMatching(/type 77/) },
    });
  });

  test.each([
    ['redis-8.6/vectorset.rdb', /module vectorset/],
    ['settings/db-200.rdb', /databases 201/],
  ])('%s passes with what a server needs for it', async (name, warning) => {
    expect(await verify(fixture(name))).toMatchObject({ ok: true, warnings: [expect.stringMatching(warning)] });
  });
});

describe('a snapshot that is large enough for two threads', () => {
  const STRIPES = 24;
  const filler = (stripe) => rdbBytes(0, `filler${stripe}`, 0x80, 0, 0x10, 0, 0, Buffer.alloc(2 ** 20));
  /** A mebibyte after another, each with the keys that `inStripe` gives it. They take long enough for both to get some. */
  const striped = (inStripe, header = 'REDIS0010') =>
    snapshotFile(
      header,
      ...Array.from({ length: STRIPES }, (_, stripe) =>
        rdbBytes(254, stripe, Buffer.concat(manyKeys), ...inStripe(stripe), filler(stripe)),
      ),
    );
  const only = (chosen, ...records) => striped((stripe) => (stripe === chosen ? records : []));

  test('has each key counted once, and each warning given once', async () => {
    expect(await verify(striped(() => [2, 'empty', 0]))).toMatchObject({
      ok: true,
      keys: STRIPES * (manyKeys.length + 1),
      warnings: [expect.stringContaining('database 23'), expect.stringContaining('empty collection')],
    });
  });

  test('fails with a wrong checksum', async () => {
    const changed = readFileSync(striped(() => [])).fill(1, 2 ** 20, 2 ** 20 + 1);
    expect((await verify(scratchFile(changed))).problem.message).toMatch(/checksum is wrong/);
  });

  test('fails when it is cut off after a key, at the very end of a stripe', async () => {
    const head = rdbBytes(Buffer.from('REDIS0010'), 0, 'k', 0x80, 0, 0, 0, 0);
    const length = STRIPES * 2 ** 20 - head.length;
    head.writeUInt32BE(length, head.length - 4);
    expect((await verify(scratchFile(Buffer.concat([head, Buffer.alloc(length)])))).problem.code).toBe('truncated');
  });

  test.each([0, 20, 21, 23])('fails with a fault in stripe %i', async (stripe) => {
    expect((await verify(only(stripe, 16, 'h', listpackText('odd')))).problem).toMatchObject({ key: Buffer.from('h') });
    const repeat = await verify(only(stripe, 254, Math.max(stripe - 1, 0), 0, 'k7', 'again'));
    expect(repeat.problem).toMatchObject({ key: Buffer.from('k7'), message: expect.stringMatching(/occurs twice/) });
  });

  test("takes KeyDB's expiries for those of their set, also where it steps over that", async () => {
    const expiry = [250, 'keydb-subexpire-key', 'a', 250, 'keydb-subexpire-when', '4102444800000'];
    const { warnings } = await verify(striped(() => [2, 'set', 1, 'a', ...expiry], 'REDIS0009'));
    expect(warnings).toEqual([expect.stringContaining('database 23')]);
  });
});

describe('a log', () => {
  test.each([
    ['a name that is not text', logBytes('SET a 1', ['S\0T', 'a', '1']), { offset: 27, commandNumber: 2 }],
    ['a wrong arity', logBytes('SET a'), { offset: 0, command: 'SET' }],
    ['an open transaction', logBytes('SET a 1', 'MULTI', 'SET b 2'), { code: 'truncated', offset: 27 }],
    ['a nested transaction', logBytes('MULTI', 'MULTI', 'EXEC'), { commandNumber: 2 }],
    ['a stray EXEC', logBytes('EXEC'), { commandNumber: 1 }],
    ['a cut-off tail', logBytes('SET a 1', 'SET b 2').subarray(0, -3), { code: 'truncated', offset: 27 }],
    ['a tail of zeros', Buffer.concat([logBytes('SET a 1'), Buffer.alloc(9)]), { code: 'damaged', offset: 27 }],
    ['a wrong length', Buffer.from('*2\r\n$3\r\nDEL\r\n$1\r\nab\r\n'), { code: 'damaged', offset: 18 }],
    [
      'a repeated key in its preamble',
      Buffer.concat([snapshotBytes('REDIS0009', 0, 'a', '1', 0, 'a', '2'), logBytes('DEL a')]),
      { offset: 14 },
    ],
  ])('fails with %s', async (_, bytes, problem) => {
    expect(await verify(scratchFile(bytes))).toMatchObject({ status: 'damaged', problem });
  });

  const usual = Buffer.concat(new Array(5000).fill(logBytes('SELECT 1', 'XGROUP DESTROY s g', 'SET a 1')));
  const manySets = Buffer.concat(new Array(20_000).fill(logBytes('SET a 1')));
  const after = (...records) => scratchFile(Buffer.concat([usual, manySets, logBytes(...records), manySets]));

  test.each(['SET a', 'XGROUP WRECK s g', 'EXEC'])('fails with %s among many commands like it', async (command) => {
    const problem = { commandNumber: 35_001, offset: usual.length + manySets.length };
    expect(await verify(after(command))).toMatchObject({ ok: false, problem });
  });

  test('has all of many like commands counted, and each SELECT looked at', async () => {
    const warnings = [expect.stringMatching(/beyond the default/)];
    expect(await verify(after('#TS:1700000000', 'SELECT 99'))).toMatchObject({ ok: true, commands: 55_001, warnings });
  });

  test('is run only on request', async () => {
    const path = logFile('SET a 1', ['RESTORE', 'b', 0, 'not a real payload']);
    expect(await verify(path)).toMatchObject({ ok: true, commands: 2, keys: undefined });
    expect(await verify(path, { replay: true })).toMatchObject({ ok: false, problem: { command: 'RESTORE' } });
  });

  test.each([
    ['a missing part', (dir) => rmSync(join(dir, 'appendonly.aof.1.base.rdb')), /base.rdb, which is missing/],
    ['a cut-off base', (dir) => truncateSync(join(dir, 'appendonly.aof.1.base.rdb'), 40), /too early/],
    ['a blank line', (dir) => appendFileSync(join(dir, 'appendonly.aof.manifest'), '\n'), /line 3 is blank/],
    [
      'a second base',
      (dir) => appendFileSync(join(dir, 'appendonly.aof.manifest'), 'file x seq 2 type b\n'),
      /more than one base/,
    ],
    [
      'a path for a name',
      (dir) => appendFileSync(join(dir, 'appendonly.aof.manifest'), 'file ../x seq 2 type i\n'),
      /names a path/,
    ],
    [
      'a manifest without its last line end',
      (dir) =>
        writeFileSync(
          join(dir, 'appendonly.aof.manifest'),
          readFileSync(join(dir, 'appendonly.aof.manifest')).subarray(0, -1),
        ),
      /no line end/,
    ],
  ])('directory fails with %s', async (_, spoil, message) => {
    const dir = copyOfFixture('shop/appendonlydir');
    spoil(dir);
    expect(await verify(dir)).toMatchObject({
      status: 'damaged',
      problem: { message: expect.stringMatching(message) },
    });
  });
});
