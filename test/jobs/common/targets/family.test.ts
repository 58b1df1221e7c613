import { cpSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, rewrite, split } from '../../../../src/index.js';
import { runCli } from '../../../support/cli.js';
import { logFile } from '../../../support/files.js';
import { CURRENT_SERVERS, hasRedis, hasServer } from '../../../support/real-redis.js';
import { scratchDir } from '../../../support/scratch.js';
import { copyOf, logged, logIn, stateAfterRestart } from '../../../support/server-logs.js';

const NO_PREAMBLE = { 'aof-use-rdb-preamble': 'no' };
const EXPIRING_FIELD = ['HSET h a 1 b 2', 'HEXPIRE h 100000 FIELDS 1 a'];
const DELETED_PENDING_ENTRY = [
  'XADD s 1-1 a 1',
  'XADD s 1-2 a 2',
  'XGROUP CREATE s g 0',
  'XREADGROUP GROUP g c STREAMS s >',
  'XDEL s 1-1',
];
/** Servers disagree about how a listpack stores an element of this length. */
const DISPUTED_STREAM = [
  ...['1-1', '1-2', '1-3', '1-4', '1-5'].map((id) => ['XADD', 'd', id, 'a', 'x'.repeat(16_378)]),
  ...['g', 'h'].flatMap((group) => [`XGROUP CREATE d ${group} 0`, `XREADGROUP GROUP ${group} c STREAMS d >`]),
  'XTRIM d MAXLEN 4',
  'XDEL d 1-3 1-5',
];
const newPath = (name) => join(scratchDir(), name);
const contents = (dir) => readdirSync(dir).map((name) => readFileSync(join(dir, name)));

async function expectSameOnEveryServer(before, after) {
  for (const server of CURRENT_SERVERS) {
    expect(await stateAfterRestart(after, { server }), server).toEqual(await stateAfterRestart(before, { server }));
  }
}

/** The oldest server here begins the log with a snapshot that both families load. */
const continuedBy = async (server, commands) => logged({ server, dir: await logged({}, ['SET a 1']) }, commands);

describe.runIf(hasServer(...CURRENT_SERVERS) && hasRedis() && !hasRedis('7.4'))(
  'a log that either family may have written',
  () => {
    test('is rewritten as commands that both load, and the report names both', async () => {
      const dir = await logged({ server: 'valkey-9.1', ...NO_PREAMBLE }, [
        ...EXPIRING_FIELD,
        ...DELETED_PENDING_ENTRY,
        ...DISPUTED_STREAM,
      ]);
      const before = copyOf(dir);
      expect(runCli(['rewrite', logIn(dir), '--in-place']).stdout).toContain('for redis-7.4 or valkey-9.0');
      await expectSameOnEveryServer(before, dir);
    });

    test('gets a base of commands where no snapshot suits both', async () => {
      const dir = await continuedBy('valkey-9.1', [...EXPIRING_FIELD, ...DELETED_PENDING_ENTRY]);
      const before = copyOf(dir);
      const warnings = [];
      const result = await rewrite(logIn(dir), { inPlace: true, onWarning: (warning) => warnings.push(warning) });
      expect(result).toMatchObject({ base: 'commands', target: 'redis-7.4', alsoFor: 'valkey-9.0' });
      expect(warnings).toEqual([expect.stringContaining('written as commands')]);
      expect(readdirSync(logIn(dir)).sort()).toEqual(
        ['2.base.aof', '2.incr.aof', 'manifest'].map((suffix) => `appendonly.aof.${suffix}`),
      );
      await expectSameOnEveryServer(before, dir);
    });

    test('keeps its snapshot where one suits both', async () => {
      const dir = await continuedBy('valkey-9.1', [...EXPIRING_FIELD, 'HPERSIST h FIELDS 1 a']);
      const before = copyOf(dir);
      expect(await rewrite(logIn(dir), { inPlace: true })).toMatchObject({ base: 'snapshot', target: 'redis-7.2' });
      await expectSameOnEveryServer(before, dir);
    });

    test('needs a target for a snapshot of field expiries', async () => {
      const log = logIn(await continuedBy('valkey-9.1', EXPIRING_FIELD));
      const before = contents(log);
      const refusal = { name: 'UsageError', hint: expect.stringContaining('--target') };
      await expect(rewrite(log, { inPlace: true, preamble: true })).rejects.toMatchObject(refusal);
      await expect(convert(log, { output: newPath('dump.rdb') })).rejects.toMatchObject(refusal);
      await expect(split(log, { output: newPath('shards'), shards: 2 })).rejects.toMatchObject(refusal);
      expect(contents(log)).toEqual(before);

      const dir = scratchDir();
      await convert(log, { output: join(dir, 'dump.rdb'), target: 'valkey-9.1' });
      expect(await stateAfterRestart(dir, { server: 'valkey-9.1', appendonly: 'no' })).toHaveProperty(['0 h']);
    });

    test('needs a target for a snapshot of a stream that releases store differently', async () => {
      const server = 'redis-8.8';
      const dir = await logged({ server, ...NO_PREAMBLE }, DISPUTED_STREAM);
      const before = await stateAfterRestart(dir, { server });
      await expect(rewrite(logIn(dir), { inPlace: true, preamble: true })).rejects.toThrow('store differently');
      await rewrite(logIn(dir), { inPlace: true, preamble: true, target: server });
      expect(await stateAfterRestart(dir, { server })).toEqual(before);
    });

    test("follows Redis where it has continued Valkey's log", async () => {
      const dir = scratchDir();
      await convert(logFile('SET a 1'), { output: logIn(dir), to: 'aof-dir', target: 'valkey-8.0' });
      await logged({ server: 'redis-8.8', dir }, [...EXPIRING_FIELD, 'ARSET list 5 x']);
      const before = await stateAfterRestart(dir, { server: 'redis-8.8' });
      expect(await rewrite(logIn(dir), { inPlace: true })).toMatchObject({ target: 'redis-8.8', alsoFor: undefined });
      expect(await stateAfterRestart(dir, { server: 'redis-8.8' })).toEqual(before);
    });

    test('is patched by commands that both run', async () => {
      const [a, b] = [[], DELETED_PENDING_ENTRY].map((more) =>
        logged({ server: 'valkey-9.1', ...NO_PREAMBLE }, [...EXPIRING_FIELD, ...more]),
      );
      const dir = copyOf(await a);
      const patch = newPath('patch.resp');
      runCli(['diff', logIn(dir), logIn(await b), '--patch', patch]);
      cpSync(patch, join(logIn(dir), 'appendonly.aof.1.incr.aof'));
      for (const server of CURRENT_SERVERS) expect(await stateAfterRestart(dir, { server })).toHaveProperty(['0 s']);
    });
  },
);

test('a file of commands that no server wrote becomes a snapshot for Redis, with a warning', async () => {
  const warnings = [];
  const source = logFile('HSET h a 1', 'HPEXPIREAT h 4102444800000 FIELDS 1 a');
  const result = await convert(source, { output: newPath('dump.rdb'), onWarning: (text) => warnings.push(text) });
  expect(result).toMatchObject({ target: 'redis-7.4', alsoFor: undefined });
  expect(warnings).toEqual([expect.stringMatching(/valkey-9\.0.*--target/)]);
});

test('a field expiry that only Valkey takes settles the family', async () => {
  const source = logFile('HSET h a 1', 'HPEXPIREAT h 9000000000000000 FIELDS 1 a');
  expect(await convert(source, { output: newPath('dump.rdb') })).toMatchObject({ target: 'valkey-9.0' });
});
