import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digest, exec, get, inspect, log, verify } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { logBytes, logFile, scratchFile, snapshotBytes } from '../support/files.js';
import { eventually, HOST } from '../support/live-servers.js';
import { hasServer } from '../support/real-redis.js';
import { freePort, startRedis } from '../support/start-redis.js';

const WITH_MODULES = ['SET a 1', 'ACME.ADD v x', 'graph.query j q', 'GRAPH.DELETE j', 'GRAPH.QUERY j q', 'SET b 1'];
const TIME = 4102444800000;

describe("modules' commands", () => {
  test('pass verify, which names the modules', async () => {
    const { status, commands, warnings } = await verify(logFile(...WITH_MODULES));
    expect([status, commands]).toEqual(['sound', 6]);
    expect(warnings.join('\n')).toMatch(/ACME \(ACME.ADD\).*\n.*RedisGraph.*\(GRAPH.QUERY, GRAPH.DELETE\)/);
    const known = await verify(logFile('VADD v VALUES 2 1 0 x', 'json.set j $ 1', 'JSON.DEL j'));
    expect(known.warnings.join('\n')).toMatch(/vectorset \(VADD\).*\n.*RedisJSON.*\(JSON.SET, JSON.DEL\)/);
  });

  test('do not hide damage that follows them', async () => {
    expect(await verify(logFile(...WITH_MODULES, 'SET c'))).toMatchObject({ status: 'damaged' });
  });

  test('leave a check that needs a replay undone', async () => {
    const verdict = await verify(logFile(...WITH_MODULES), { minKeys: 1 });
    expect(verdict).toMatchObject({ status: 'unchecked', problem: { code: 'unsupported' } });
  });

  test('stop a replay with one error, whose hint gets past all of them', async () => {
    const source = logFile(...WITH_MODULES, 'MULTI', 'MYSET c 1', 'EXEC');
    const error = await digest(source).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'unsupported', place: { commandNumber: 2 } });
    expect(error.message).toContain('ACME.ADD (1), GRAPH.QUERY (2), GRAPH.DELETE (1), MYSET (1)');
    const [, globs] = /--skip-command '(.*)'/.exec(error.hint);
    const { status, stdout, stderr } = runCli(['exec', source, '--skip-command', globs, '--', 'KEYS', '*']);
    expect([status, stdout]).toEqual([0, 'a\nb\n']);
    expect(stderr).toContain('GRAPH.QUERY commands skipped: 2');
  });

  test('are not listed where they are skipped, or lie beyond the replay', async () => {
    const replay = digest(logFile(...WITH_MODULES), { skipCommands: ['acme.add'], before: 4 });
    await expect(replay).rejects.toThrow(/: GRAPH.QUERY \(1\)$/);
  });

  test.runIf(hasServer('redis-8.8'))("pass verify in a real server's log", async () => {
    const server = await startRedis({ server: 'redis-8.8', appendonly: 'yes' });
    await server.call('VADD', 'v', 'VALUES', 2, 1, 0, 'x');
    await server.call('VSETATTR', 'v', 'x', '{}');
    await server.call('VREM', 'v', 'x');
    await server.stop();
    const { ok, warnings } = await verify(join(server.dir, 'appendonlydir'));
    expect([ok, warnings.join()]).toEqual([true, expect.stringContaining('(VADD, VSETATTR, VREM)')]);
  });
});

test("a name that is no module's fails verify, but not as damage", () => {
  const { status, stdout } = runCli(['verify', logFile('SET a 1', 'MYSET b 1', 'ACME.SET j $ 1'), '--json']);
  const problem = { code: 'unsupported', commandNumber: 2, hint: expect.stringContaining('--config') };
  expect([status, JSON.parse(stdout)]).toMatchObject([1, [{ ok: false, status: 'unsupported', problem }]]);
});

test('a glob never skips SELECT, MULTI or EXEC', async () => {
  const source = logFile('SELECT 1', 'MULTI', 'SET a 1', 'INCR b', 'EXEC');
  expect(await exec(source, ['KEYS', '*'], { db: [1], skipCommands: ['s*', '[me]*'] })).toEqual([Buffer.from('b')]);
});

describe("Valkey's CLUSTER SYNCSLOTS", () => {
  test('warns of an import that the log does not finish', async () => {
    const warnings = [];
    const source = logFile('CLUSTER SYNCSLOTS ESTABLISH NAME n SLOTSRANGE 0 9', 'SET a 1');
    const report = await inspect(source, { onWarning: (warning) => warnings.push(warning) });
    expect(report).toMatchObject({ keys: 1, target: 'valkey-9.0' });
    expect(warnings).toEqual([expect.stringContaining('slot import')]);
  });

  test.runIf(hasServer('valkey-9.1'))('replays as a real migration logged it', async () => {
    const start = async () =>
      startRedis({
        server: 'valkey-9.1',
        'cluster-enabled': 'yes',
        'cluster-port': await freePort(),
        appendonly: 'yes',
      });
    const [from, to] = [await start(), await start()];
    await from.call('CLUSTER', 'ADDSLOTSRANGE', 0, 16383);
    await from.call('CLUSTER', 'MEET', HOST, to.port, (await to.call('CONFIG', 'GET', 'cluster-port'))[1]);
    for (const node of [from, to]) {
      await eventually(async () => expect(await node.call('CLUSTER', 'INFO')).toMatch(/state:ok.*known_nodes:2/s));
    }
    await from.call('SET', 'moved', '1');
    const id = await to.call('CLUSTER', 'MYID');
    await eventually(async () => expect(await from.call('CLUSTER', 'NODES')).toContain(id));
    await from.call('CLUSTER', 'MIGRATESLOTS', 'SLOTSRANGE', 0, 9999, 'NODE', id);
    await eventually(async () => expect(await to.call('GET', 'moved')).toBe('1'));
    await to.stop();
    const [source, warnings] = [join(to.dir, 'appendonlydir'), []];
    expect(runCli(['log', source, '--command', 'cluster']).stdout).toMatch(/ESTABLISH.*FINISH/s);
    expect(await verify(source)).toMatchObject({ ok: true });
    expect(await get(source, 'moved', { onWarning: (warning) => warnings.push(warning) })).toMatchObject({ length: 1 });
    expect(warnings).toEqual([]);
  });
});

describe("KeyDB's", () => {
  const rreplay = (db, ...commands) => ['RREPLAY', '0'.repeat(36), logBytes(...commands), db, 1];
  const expiries = async (source, key) =>
    (await get(source, key)).value.map(({ field, member, expireAt }) => `${field ?? member} ${expireAt}`).sort();

  test.each([
    ['hash', (member) => `HSET k ${member} 1`, 'HDEL'],
    ['set', (member) => `SADD k ${member}`, 'SREM'],
  ])('PEXPIREMEMBERAT gives the members of a %s an expiry, until they go', async (_, add, remove) => {
    const members = ['kept', 'saved', 'again'];
    const expire = [...members, 'missing'].map((member) => `PEXPIREMEMBERAT k ${member} ${TIME}`);
    const later = [add('kept'), 'PERSIST k saved', `${remove} k again`, add('again'), add('missing'), 'RENAME k to'];
    const source = logFile(...members.map(add), ...expire, ...later);
    expect(await verify(source)).toMatchObject({ ok: true, warnings: [] });
    expect(await expiries(source, 'to')).toEqual([
      'again undefined',
      `kept ${TIME}`,
      'missing undefined',
      'saved undefined',
    ]);
  });

  test("commands work on a set whose expiries are in the log's preamble", async () => {
    const expiry = [250, 'keydb-subexpire-key', 'a', 250, 'keydb-subexpire-when', String(TIME)];
    const preamble = snapshotBytes('REDIS0009', 2, 'k', 2, 'a', 'b', ...expiry);
    const source = scratchFile(Buffer.concat([preamble, logBytes('SREM k b', 'SADD k c')]));
    expect(await expiries(source, 'k')).toEqual([`a ${TIME}`, 'c undefined']);
  });

  test("expiries of a sorted set's members are a loss, as in a snapshot", () => {
    const source = logFile('ZADD k 1 a', `PEXPIREMEMBERAT k a ${TIME}`);
    const { status, stderr } = runCli(['convert', source, '--to', 'rdb', '-o', '-']);
    expect([status, stderr]).toEqual([2, expect.stringContaining('the expiries of sorted set members')]);
  });

  test('RREPLAY stands for the commands in it, in their database', async () => {
    const transaction = ['MULTI', 'INCR n', 'EXEC'].map((command) => rreplay(2, command));
    const source = logFile(rreplay(2, 'SET n 1'), rreplay(0, rreplay(2, 'INCR n')), ...transaction);
    expect(await verify(source)).toMatchObject({ ok: true, commands: 5 });
    expect(await get(source, 'n')).toMatchObject({ db: 2, value: Buffer.from('3') });
    const history = [];
    for await (const { number, command } of log(source, { key: ['n'] })) history.push(`${number} ${command}`);
    expect(history).toEqual(['1 SET', '2 INCR', '4 INCR']);
  });

  test('RREPLAY with half a command is damage, not a cut-off tail', async () => {
    const source = logFile(['RREPLAY', 'id', '*2\r\n$3\r\nDEL\r\n']);
    await expect(digest(source, { allowTruncated: true })).rejects.toMatchObject({ code: 'damaged' });
  });
});
