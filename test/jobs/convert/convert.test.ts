import { spawnSync } from 'node:child_process';
import { closeSync, existsSync, openSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, digest, entries, get, inspect, verify } from '../../../src/index.js';
import { TARGETS, targetName } from '../../../src/model/target.js';
import { withData } from '../../../src/pipeline/open-data.js';
import { CLI, runCli } from '../../support/cli.js';
import { randomCommands } from '../../support/differential.js';
import { EXPECTED, fixture, logFile, scratchFile, snapshotFile } from '../../support/files.js';
import { hasRedis } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { serverState } from '../../support/server-state.js';
import { startRedis } from '../../support/start-redis.js';
import { WORKLOADS } from '../../support/workloads/index.js';

const FORMATS = ['rdb', 'aof', 'aof-dir', 'resp', 'jsonl'];
const SEEDS = Array.from({ length: Number(process.env.TEST_ROUNDS ?? 1) }, (_, index) => index + 1);
const anyCommand = (random) => (random.oneIn(200) ? ['SELECT', random.below(3)] : random.pick(WORKLOADS)(random));
const library = (name, result) => [
  'FUNCTION',
  'LOAD',
  `#!lua name=${name}\nredis.register_function('${name}', function() return ${result} end)`,
];

async function converted(source, options = {}) {
  const output = join(scratchDir(), 'out');
  await convert(source, { output, to: 'rdb', ...options });
  return output;
}

async function strings(source) {
  const found = [];
  for await (const { db, key, value } of entries(source)) found.push(`${db} ${key}=${value}`);
  return found.sort();
}

async function expectEveryPairKeeps(source) {
  for (const first of FORMATS) {
    const middle = await converted(source, { to: first });
    for (const second of FORMATS) {
      const { keys, functions } = await diff(source, await converted(middle, { to: second }));
      expect({ keys, functions }, `${first} to ${second}`).toEqual({ keys: [], functions: [] });
    }
  }
}

describe('formats', () => {
  test.runIf(hasRedis()).each(SEEDS)('random data comes back through every pair (seed %i)', async (seed) => {
    const redis = await startRedis();
    await Promise.all(randomCommands(anyCommand, seed, 1500).map(redis.send));
    await redis.call('SAVE');
    const source = join(redis.dir, 'dump.rdb');
    await expectEveryPairKeeps(source);
    const back = await converted(await converted(source, { to: 'jsonl' }));
    const loaded = await startRedis({ dir: dirname(back), dbfilename: 'out', 'sanitize-dump-payload': 'yes' });
    expect(await serverState(loaded)).toEqual(await serverState(redis));
  });

  test('the newest types come back through one format after another', async () => {
    const source = fixture('redis-8.8/dump.rdb');
    let latest = source;
    for (const to of FORMATS.toReversed()) latest = await converted(latest, { to });
    expect(await diff(source, latest)).toMatchObject({ equal: true, keys: [] });
  });

  test.runIf(hasRedis())('a real server takes resp from a client, even that of a log with times', async () => {
    const source = fixture('shop/appendonlydir');
    const options = { target: 'redis-7.0', allowLoss: true };
    const input = readFileSync(await converted(source, { ...options, to: 'resp' }));
    const piped = await startRedis();
    const { stdout } = spawnSync('redis-cli', ['-h', '127.0.0.1', '-p', `${piped.port}`, '--pipe'], { input });
    expect(String(stdout)).toContain('errors: 0');
    const loaded = await startRedis({ dir: dirname(await converted(source, options)), dbfilename: 'out' });
    expect(await serverState(piped)).toEqual(await serverState(loaded));
  });

  test('json has an object for each database, even where their keys alternate', async () => {
    const lines = [
      { db: 2, key: 'list', value: ['a', { base64: '/w==' }] },
      { key: 'z', type: 'zset', value: { m: 1.5, n: 'inf' } },
      { db: 2, key: { base64: '/w==' }, value: { f: 'ü' } },
      { key: 's', type: 'stream', value: { entries: [{ id: '1-1', fields: { f: 'v' } }] } },
    ];
    const output = await converted(scratchFile(lines.map((line) => JSON.stringify(line)).join('\n')), { to: 'json' });
    expect(JSON.parse(readFileSync(output, 'utf8'))).toEqual([
      { z: { m: '1.5', n: 'inf' }, s: { entries: [{ id: '1-1', values: { f: 'v' } }] } },
      { list: ['a', { base64: '/w==' }], ÿ: { f: 'ü' } },
    ]);
  });

  test.each([
    ['a.RDB', 'rdb'],
    ['a.ndjson', 'jsonl'],
    ['appendonlydir', 'aof-dir'],
    ['log/', 'aof-dir'],
  ])('%s means %s', async (name, format) => {
    expect((await convert(fixture('shop/after.rdb'), { output: join(scratchDir(), name) })).format).toBe(format);
  });

  test('a name that tells no format is refused', async () => {
    await expect(converted(fixture('shop/after.rdb'), { to: undefined })).rejects.toThrow('does not tell its format');
  });
});

describe('targets', () => {
  test.each(TARGETS.map(targetName))('%s gets all the data of Redis 2.6', async (target) => {
    const output = await converted(fixture('redis-2.6/dump.rdb'), { target });
    expect(await digest(output)).toBe(EXPECTED['redis-2.6/dump.rdb'].digest);
    expect((await inspect(output)).rdbVersion).toBe(TARGETS.find((each) => targetName(each) === target).rdbVersion);
  });

  test('loss is refused, or else listed', async () => {
    const options = { output: join(scratchDir(), 'out.rdb'), target: 'valkey-8.0' };
    const losses = [{ what: 'the expiries of hash fields', count: 1, examples: [{ key: Buffer.from('user:3') }] }];
    await expect(convert(fixture('shop/after.rdb'), options)).rejects.toMatchObject({ code: 'loss', losses });
    expect(readdirSync(dirname(options.output))).toEqual([]);
    expect(await convert(fixture('shop/after.rdb'), { ...options, allowLoss: true })).toMatchObject({ losses });
  });

  test('a big collection is transcoded from its file, not from memory', async () => {
    const entry = (_, i) => ['XADD', 's', `1-${i + 1}`, 'f', String(Math.sin(i)).repeat(2) + Math.cos(i)];
    const members = Array.from({ length: 15_000 }, (_, i) => String(Math.sin(i)));
    // A pending entry whose message is gone can be logged only as RESTORE.
    const dangling = ['XGROUP CREATE s g 0', 'XCLAIM s g c 0 1-1 FORCE', 'XDEL s 1-1'];
    const log = logFile(['SADD', 'set', ...members], ...Array.from({ length: 9000 }, entry), ...dangling, 'SET last 1');
    const source = await converted(log, { target: 'redis-7.4' });
    await withData(source, {}, ({ dataset }) => {
      const value = dataset.entries().next().value.encoded.retain();
      expect(value.bytes().bytes).not.toBe(value.bytes().bytes);
    });
    for (const to of ['rdb', 'aof'])
      expect((await diff(source, await converted(source, { to, target: 'redis-7.0' }))).equal).toBe(true);
  });
});

describe('replication IDs', () => {
  const HASH_WITH_EXPIRY = [22, 'h', 1, 5, 'f', 'v'];
  const replica = () =>
    snapshotFile(
      'REDIS0012',
      0xfa,
      'repl-id',
      'f'.repeat(40),
      0xfa,
      'repl-offset',
      '7',
      0,
      'a',
      '1',
      ...HASH_WITH_EXPIRY,
    );

  test.each([
    [{}, true],
    [{ target: 'redis-8.0', allowLoss: true }, true],
    [{ target: 'redis-7.0', allowLoss: true }, false],
    [{ match: ['a'] }, false],
    [{ dropExpiry: true }, false],
    [{ mapDb: [[0, 1]] }, false],
    [{ to: 'aof-dir' }, false],
  ])('with %j are kept: %s', async (options, isKept) => {
    const { aux } = await inspect(await converted(replica(), options));
    expect(['repl-id' in aux, 'repl-offset' in aux]).toEqual([isKept, isKept]);
  });
});

describe('merging and editing', () => {
  const pair = () => [logFile('SET a 1', 'SET both 1'), logFile('SET both 2', 'SELECT 1', 'SET a 2')];

  test('a key in two sources stops the job, which names both', async () => {
    const [first, second] = pair();
    await expect(converted([first, second])).rejects.toMatchObject({
      code: 'conflict',
      message: `the key is in ${first} too`,
      place: { file: second, db: 0, key: Buffer.from('both') },
    });
  });

  test.each([
    ['first', 1],
    ['last', 2],
  ])('or the %s stays', async (onConflict, winner) => {
    expect(await strings(await converted(pair(), { onConflict }))).toEqual(['0 a=1', `0 both=${winner}`, '1 a=2']);
  });

  test('many keys overlap exactly as they should', async () => {
    const range = (from, value) =>
      logFile(['MSET', ...Array.from({ length: 40_000 }, (_, i) => [`k${from + i}`, value]).flat()]);
    const output = join(scratchDir(), 'out.rdb');
    const result = await convert([range(0, 'a'), range(30_000, 'b')], { output, onConflict: 'last' });
    expect(result).toMatchObject({ keys: 70_000, conflicts: 10_000 });
    expect((await strings(output)).filter((line) => line.endsWith('=b'))).toHaveLength(40_000);
  });

  test('libraries that agree are merged, and those that differ conflict', async () => {
    const [one, same, other] = [
      logFile(library('a', 1)),
      logFile(library('a', 1), library('b', 1)),
      logFile(library('a', 2)),
    ];
    expect((await inspect(await converted([one, same]))).functions).toEqual(['a', 'b']);
    await expect(converted([one, other])).rejects.toThrow('the function library a differs');
    expect((await diff(other, await converted([one, other], { onConflict: 'last' }))).equal).toBe(true);
  });

  test("the target is the newest writer, unless each refuses the other's files", async () => {
    const options = { output: join(scratchDir(), 'out.rdb'), onConflict: 'last', force: true };
    const sources = (...names) => names.map((name) => fixture(`${name}/dump.rdb`));
    expect((await convert(sources('redis-7.4', 'redis-2.6'), options)).target).toBe('redis-7.4');
    expect((await verify(options.output)).ok).toBe(true);
    await expect(convert(sources('redis-7.4', 'valkey-9.1'), options)).rejects.toThrow("refuse each other's files");
  });

  test('databases and prefixes can be swapped', async () => {
    const source = await converted(logFile('SET a:1 1', 'SET b:1 2', 'SET c 3', 'SELECT 1', 'SET a: 4'));
    const edits = {
      mapDb: [
        [0, 1],
        [1, 0],
      ],
      renamePrefix: [
        ['a:', 'b:'],
        ['b:', 'a:'],
      ],
    };
    expect(await strings(await converted(source, edits))).toEqual(['0 b:=4', '1 a:1=2', '1 b:1=1', '1 c=3']);
  });

  test.each([
    [{ mapDb: [[1, 0]] }, ['0 a=3', '0 x:a=2']],
    [{ renamePrefix: [['x:', '']] }, ['0 a=2', '1 a=3']],
  ])('keys that %j makes the same conflict', async (edits, withLast) => {
    const source = logFile('SET a 1', 'SET x:a 2', 'SELECT 1', 'SET a 3');
    await expect(converted(source, edits)).rejects.toMatchObject({
      code: 'conflict',
      place: { key: Buffer.from('a') },
    });
    expect(await strings(await converted(source, { ...edits, onConflict: 'last' }))).toEqual(withLast);
  });

  test('dropping expiries reaches fields too, so that nothing is left to lose', async () => {
    const output = await converted(fixture('shop/after.rdb'), { dropExpiry: true, target: 'redis-7.0' });
    expect(await inspect(output)).toMatchObject({ keys: 13, expiry: { expiring: 0 } });
    expect((await get(output, 'user:3')).value).toHaveLength(3);
  });
});

test.runIf(existsSync('/dev/full'))('a full disk behind standard output is named as the cause', () => {
  const full = openSync('/dev/full', 'w');
  const words = [CLI, 'convert', fixture('shop/after.rdb'), '-o', '-', '--to', 'rdb'];
  const { status, stderr } = spawnSync(process.execPath, words, { stdio: ['ignore', full, 'pipe'] });
  closeSync(full);
  expect([status, String(stderr)]).toEqual([
    2,
    'error: standard output: cannot write all of the output to it: no space left on device\n' +
      'Free some space on that disk, or write to another.\n',
  ]);
});

describe('an earlier output', () => {
  function earlier() {
    const output = join(scratchDir(), 'out.jsonl');
    writeFileSync(output, 'earlier');
    const expectWhole = () =>
      expect([readdirSync(dirname(output)), readFileSync(output, 'utf8')]).toEqual([['out.jsonl'], 'earlier']);
    return { output, expectWhole };
  }

  test('outlives a source whose damage shows only at its end', () => {
    const { output, expectWhole } = earlier();
    const damaged = scratchFile(readFileSync(fixture('redis-7.4/dump.rdb')).subarray(0, -1));
    expect(runCli(['convert', damaged, '-o', output, '--force']).status).toBe(2);
    expectWhole();
  });

  test('outlives a write that the system cuts short', () => {
    const { output, expectWhole } = earlier();
    const words = [process.execPath, CLI, 'convert', fixture('redis-7.4/dump.rdb'), '-o', output, '--force'];
    const { status, stderr } = spawnSync('sh', ['-c', 'ulimit -f 8; exec "$@"', 'sh', ...words]);
    expect([status, String(stderr)]).toEqual([2, expect.stringContaining('cannot write it: file too large')]);
    expectWhole();
  });
});
