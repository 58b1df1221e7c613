import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, entries, exec, get, inspect, rewrite, verify } from '../../src/index.js';
import { withData } from '../../src/pipeline/open-data.js';
import { runCli } from '../support/cli.js';
import { logBytes, logFile, scratchFile } from '../support/files.js';
import { Random } from '../support/random.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { startRedis } from '../support/start-redis.js';
import { WORKLOADS } from '../support/workloads/index.js';

const SEEDS = Array.from({ length: 2 * Number(process.env.TEST_ROUNDS ?? 1) }, (_, index) => index + 1);
const START = 4_000_000_000;
/** With a base of a few megabytes, each of these limits leads to the way of its name. */
const WAYS = { whole: undefined, 'touched keys': '8mb', parts: '200kb' };
const FILLER = 3000;

const wayOf = (source, options) =>
  withData(source, options, ({ engine, log }) => (engine ? 'whole' : log.isInParts ? 'parts' : 'touched keys'));

const SCRIPTS_BEYOND_THEIR_KEYS = [
  "return redis.call('APPEND', 'filler:' .. #ARGV[1], ARGV[1])",
  "return redis.call('SET', KEYS[1], string.sub(redis.call('GET', 'filler:7') or 'none', -40))",
];

/** A command on the keys of one of many groups. Now and then it ties two groups, or reaches the base's other keys. */
function anyCommand(random) {
  const group = random.below(30);
  const filler = () => `filler:${random.below(FILLER)}`;
  if (random.oneIn(150))
    return ['EVAL', random.pick(SCRIPTS_BEYOND_THEIR_KEYS), 1, `string:g${group}:0`, 'x'.repeat(group)];
  if (random.oneIn(40)) {
    return random.pick([
      ['DEL', filler(), filler(), `list:g${group}:1`],
      ['MSET', filler(), 'a', filler(), 'b'],
      ['RENAME', filler(), `string:g${group}:1`],
      ['SELECT', random.below(3)],
    ]);
  }
  const words = random.pick(WORKLOADS)(random);
  // A server logs an expiry that has passed as a DEL, and not as it was sent.
  if (/^P?EXPIRE$/.test(words[0])) return ['DEL', `string:g${group}:2`];
  return words.map((word) => (typeof word === 'string' ? word.replace(/^([a-z]+):([\d*])/, `$1:g${group}:$2`) : word));
}

/** A script may have written before it failed. Any other command that fails is in no log. */
const isLogged = ([name], reply) => !reply?.error || (/^(EVAL|FCALL)$/.test(name) && !/not found/.test(reply.error));

const incompressible = (random) =>
  Buffer.from(Uint32Array.from({ length: 195 }, () => random.below(2 ** 32)).buffer).toString('base64');

async function filled(random) {
  const redis = await startRedis();
  for (let index = 0; index < FILLER; index++) {
    if (index % 1000 === 0) redis.call('SELECT', index / 1000);
    redis.call('SET', `filler:${index}`, incompressible(random), ...random.maybe('PXAT', random.futureTime()));
  }
  await redis.call('SELECT', 0);
  return redis;
}

async function saved(redis) {
  await redis.call('SELECT', 0);
  await redis.call('SAVE');
  return readFileSync(join(redis.dir, 'dump.rdb'));
}

/** What differs between a rewrite of the log and a real server's snapshot. */
async function differences(log, snapshot, options) {
  const output = join(scratchDir(), 'appendonly.aof');
  await rewrite(log, { ...options, output });
  const { keys, functions } = await diff(snapshot, output, { clock: 'now' });
  return [
    ...keys.map(
      ({ db, key, change, changes }) => `${db} ${key} ${change} ${changes.map(({ before, after }) => [before, after])}`,
    ),
    ...functions,
  ];
}

describe.runIf(hasRedis())('each way of replaying', () => {
  test.each(SEEDS)("gives a real server's data, also at an earlier time (seed %i)", async (seed) => {
    const random = new Random(seed);
    const redis = await filled(random);
    const commands = (count) => Array.from({ length: count }, () => anyCommand(random));
    const isFlush = ([name]) => /^FLUSH/.test(name);
    await Promise.all(commands(1500).flatMap((command) => (isFlush(command) ? [] : redis.send(command))));
    await redis.call('SCRIPT', 'FLUSH');
    const pieces = [await saved(redis)];
    const states = [];
    const between = [['SWAPDB', 0, 2], seed % 2 ? ['FLUSHDB'] : ['SWAPDB', 1, 5]];
    for (const [second, turn] of between.entries()) {
      const batch = [
        ['SELECT', 0],
        ...commands(700).filter(([name]) => name !== 'FLUSHALL'),
        ['SELECT', 1],
        turn,
        ...commands(100),
      ];
      const replies = await Promise.all(batch.map((command) => redis.call(...command)));
      const logged = batch.filter((command, index) => isLogged(command, replies[index]));
      pieces.push(Buffer.from(`#TS:${START + 10 * second}\r\n`), logBytes(...logged));
      states.push(scratchFile(await saved(redis), 'dump.rdb'));
    }
    const log = scratchFile(Buffer.concat(pieces), 'appendonly.aof');
    for (const [way, maxMemory] of Object.entries(WAYS)) {
      expect(await wayOf(log, { maxMemory })).toBe(way);
      expect(await differences(log, states[1], { maxMemory }), way).toEqual([]);
      expect(await differences(log, states[0], { maxMemory, until: (START + 5) * 1000 }), way).toEqual([]);
    }
    for (const key of ['string:g3:1', 'list:g4:1', 'zset:g5:0', 'filler:2500']) {
      expect((await get(log, key, { maxMemory: '8mb' }))?.value).toEqual((await get(log, key))?.value);
    }
  });
});

let base = null;

async function logWithBase(...commands) {
  base ??= await baseOfFiller();
  return scratchFile(Buffer.concat([base, logBytes(...commands)]), 'appendonly.aof');
}

async function baseOfFiller(target = 'redis-7.4') {
  const random = new Random(1);
  const line = (_, index) => JSON.stringify({ db: index % 2, key: `filler:${index}`, value: incompressible(random) });
  const output = join(scratchDir(), 'base.rdb');
  await convert(scratchFile(Array.from({ length: FILLER }, line).join('\n'), 'base.jsonl'), {
    output,
    target,
  });
  return readFileSync(output);
}

const MANY_SETS = Array.from({ length: 400 }, (_, index) => ['SET', `new:${index}`, 'v'.repeat(300)]);

async function expectSameAsWhole(log, maxMemory) {
  const [whole, partial] = ['a', 'b'].map((name) => join(scratchDir(), `${name}.rdb`));
  await convert(log, { output: whole });
  await convert(log, { output: partial, maxMemory });
  expect((await diff(whole, partial)).keys).toEqual([]);
  expect((await diff(whole, log, { maxMemory })).keys).toEqual([]);
}

describe.each(['touched keys', 'parts'])('a replay by %s', (way) => {
  const maxMemory = WAYS[way];

  test.each([
    ['SORT with patterns', ['RPUSH', 'ids', 8, 2, 4], ['SORT', 'ids', 'GET', 'filler:*', 'STORE', 'sorted']],
    [
      'a script that follows names',
      ['SET', 'a', 'b'],
      ['SET', 'b', 'filler:6'],
      ['EVAL', "return redis.call('RENAME', redis.call('GET', redis.call('GET', 'a')), 'c')", 0],
    ],
    [
      'EVALSHA after its EVAL',
      ['EVAL', "return redis.call('INCR', KEYS[1])", 1, 'x'],
      ...'abcdefgh'.split('').map((key) => ['EVALSHA', '61636018f4e6b5817b89791bbed242f93fa089e3', 1, key]),
    ],
    ['a flush of slots', ['SFLUSH', 0, 8000]],
    ['a transaction', ['MULTI'], ['SELECT', 1], ['MOVE', 'filler:1', 4], ['DEL', 'filler:3', 'filler:5'], ['EXEC']],
  ])('follows %s', async (name, ...commands) => {
    const log = await logWithBase(...MANY_SETS, ...commands);
    const warnings = [];
    if (name !== 'a flush of slots')
      expect(await wayOf(log, { maxMemory, onWarning: (text) => warnings.push(text) })).toBe(way);
    expect(warnings).toEqual([]);
    await expectSameAsWhole(log, maxMemory);
  });

  test.each([
    ["return redis.call('SET', 'count', redis.call('DBSIZE'))"],
    ["return redis.call('SET', 'count', #redis.call('KEYS', '*'))"],
    ["return redis.call('FLUSHDB')"],
  ])('gives way to a whole one for the script %s', async (script) => {
    const log = await logWithBase(...MANY_SETS, ['EVAL', script, 0]);
    expect(await wayOf(log, { maxMemory })).toBe('whole');
    await expectSameAsWhole(log, maxMemory);
  });

  test("takes a base of Redis 6, whose RDB version is also KeyDB's", async () => {
    const commands = logBytes(...MANY_SETS, ['APPEND', 'filler:2', 'x']);
    const log = scratchFile(Buffer.concat([await baseOfFiller('redis-6.2'), commands]), 'appendonly.aof');
    expect(await wayOf(log, { maxMemory })).toBe(way);
    await expectSameAsWhole(log, maxMemory);
  });

  test("keeps KeyDB's expiries of members", async () => {
    const log = await logWithBase(...MANY_SETS, 'SADD s m', 'PEXPIREMEMBERAT s m 4102444800000');
    const found = [];
    for await (const { value } of entries(log, { maxMemory, match: ['s'] })) found.push(...value);
    expect(found).toMatchObject([{ expireAt: 4102444800000 }]);
  });

  test('refuses damage in a key that no command touches, and writes nothing', async () => {
    const bytes = readFileSync(await logWithBase(...MANY_SETS));
    bytes[bytes.indexOf('filler:1500') + 40] ^= 1;
    const log = scratchFile(bytes, 'appendonly.aof');
    const output = join(scratchDir(), 'out.aof');
    await expect(rewrite(log, { output, maxMemory })).rejects.toThrow(/checksum is wrong/);
    await expect(get(log, 'new:1', { maxMemory })).rejects.toThrow(/checksum is wrong/);
    await expect(exec(log, ['GET', 'new:1'], { maxMemory })).rejects.toThrow(/checksum is wrong/);
    expect(() => readFileSync(output)).toThrow(/ENOENT/);
  });

  test('counts each failed command once, and keeps functions', async () => {
    const library = "#!lua name=lib\nredis.register_function('f', function() return 1 end)";
    const log = await logWithBase(...MANY_SETS, ['FUNCTION', 'LOAD', library], ['INCR', 'new:1'], ['INCR', 'new:2']);
    const warnings = [];
    const report = await inspect(log, { maxMemory, onWarning: (text) => warnings.push(text) });
    expect(report).toMatchObject({ keys: FILLER + 400, functions: ['lib'], log: { failedCommands: 2, commands: 403 } });
    expect(warnings.filter((text) => /failed/.test(text))).toEqual([expect.stringMatching(/: 2, .*INCR/)]);
    expect(await verify(log, { maxMemory, minKeys: 1 })).toMatchObject({ status: 'sound', keys: FILLER + 400 });
  });

  test('gives the same bytes each time', async () => {
    const log = await logWithBase(...MANY_SETS, ['APPEND', 'filler:2', 'x']);
    const rewritten = () =>
      runCli(['rewrite', log, '-o', '-', '--max-memory', maxMemory], { maxBuffer: 2 ** 24 }).bytes;
    expect(rewritten().length).toBeGreaterThan(FILLER * 1000);
    expect(rewritten().equals(rewritten())).toBe(true);
  });
});

test('a flush counts the keys that stayed in the base', async () => {
  const log = await logWithBase(['FLUSHDB']);
  const maxMemory = WAYS['touched keys'];
  expect(await wayOf(log, { maxMemory })).toBe('touched keys');
  expect((await inspect(log, { maxMemory })).log.deletions).toMatchObject([{ kind: 'flush', db: 0, keys: FILLER / 2 }]);
});

test('get and exec replay only what their keys depend on', async () => {
  const log = await logWithBase(
    ...MANY_SETS,
    ['RENAME', 'filler:2', 'b'],
    ['APPEND', 'b', '!'],
    ['COPY', 'b', 'a'],
    ['SWAPDB', 0, 3],
  );
  const maxMemory = WAYS.parts;
  const held = await withData(log, { maxMemory, needs: [Buffer.from('a')] }, ({ engine }) => engine.database(3).size);
  expect(held).toBe(2);
  const { db, value } = await get(log, 'a', { maxMemory });
  expect([db, value]).toEqual([3, (await get(log, 'b')).value]);
  expect(await exec(log, ['MGET', 'a', 'filler:4', 'filler:2'], { maxMemory, db: [3] })).toEqual([
    value,
    (await get(log, 'filler:4')).value,
    null,
  ]);
});

test('keys that commands tie together stop the job only if they cannot fit', async () => {
  const large = (key) => ['SETRANGE', key, 7 * 2 ** 20, 'x'];
  const apart = logFile(large('a'), large('b'), large('c'), ['DEL', 'none', 'other'], ['SET', 'd', 1]);
  const keys = [];
  for await (const { key } of entries(apart, { maxMemory: '1mb' })) keys.push(String(key));
  expect(keys.sort()).toEqual(['a', 'b', 'c', 'd']);
  const tied = logFile(large('a'), large('b'), large('c'), ['BITOP', 'OR', 'd', 'a', 'b', 'c'], ['SET', 'e', 1]);
  const { status, stderr } = runCli(['inspect', tied, '--max-memory', '1mb']);
  expect([status, stderr]).toEqual([
    2,
    expect.stringMatching(/does not fit in memory.*commands tie to it.*--max-memory/s),
  ]);
});

describe('with too little memory for the fingerprints of all keys', () => {
  const maxMemory = '100kb';
  const record = (key, value = 'v') => Buffer.from(`\0${String.fromCharCode(key.length)}${key}\x01${value}`, 'latin1');
  const keys = Array.from({ length: 9000 }, (_, index) => record(`key:${index}`));
  const file = (...records) =>
    scratchFile(Buffer.concat([Buffer.from('REDIS0010'), ...records, Buffer.of(0xff), Buffer.alloc(8)]));

  test.each([0, 4321, 8999])('verify, convert and diff still find a repeated key (%i)', async (index) => {
    const damaged = file(...keys, keys[index]);
    const place = { key: Buffer.from(`key:${index}`) };
    expect((await verify(damaged, { maxMemory })).problem).toMatchObject(place);
    await expect(convert(damaged, { maxMemory, output: join(scratchDir(), 'out.rdb') })).rejects.toMatchObject({
      place,
    });
    await expect(diff(file(...keys), damaged, { maxMemory })).rejects.toMatchObject({ place });
  });

  test('diff gives the same answer', async () => {
    const [a, b] = [file(...keys), file(...keys.slice(40), record('key:7', 'w'), record('new'))];
    const found = await diff(a, b, { maxMemory });
    expect(found.summary).toMatchObject({ added: 1, removed: 39, changed: 1, unchanged: 8960 });
    expect(found).toEqual(await diff(a, b));
    expect(await verify(a, { maxMemory })).toMatchObject({ status: 'sound', keys: 9000 });
  });
});
