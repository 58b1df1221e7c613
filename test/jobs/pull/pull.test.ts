import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import net from 'node:net';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { convert, diff, get, pull, push } from '../../../src/index.js';
import { logFile, scratchFile, snapshotBytes } from '../../support/files.js';
import {
  eventually,
  fill,
  HOST,
  keepWriting,
  makeCertificate,
  PASSWORD,
  savedBy,
  scratchPath,
  spawnCli,
  startServer,
  startTlsServer,
  urlOf,
} from '../../support/live-servers.js';
import { hasRedis } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { serverState } from '../../support/server-state.js';
import { startRedis } from '../../support/start-redis.js';

const LIBRARY = "#!lua name=pulled\nredis.register_function('pulled_one', function() return 1 end)";

const pullTo = (url, options) => pull(url, { output: scratchPath('dump.rdb'), retries: 0, ...options });

describe.runIf(hasRedis())('from a real server', () => {
  test.each([
    ['diskless, with a password', 'yes', false],
    ['sized, with a password', 'no', false],
    ['diskless, with TLS', 'yes', true],
    ['sized, with TLS', 'no', true],
  ])('pull, push and diff under writes: %s', async (_, diskless, isTls) => {
    const certificate = makeCertificate();
    const settings = { requirepass: PASSWORD, 'repl-diskless-sync': diskless };
    const start = () => (isTls ? startTlsServer(certificate, settings) : startServer(settings));
    const [origin, copy] = [await start(), await start()];
    const options = { tlsCa: certificate.cert };
    await fill(origin, 3000);
    const stops = [keepWriting(origin)];
    await eventually(async () => expect(await origin.call('EXISTS', 'up')).toBe(1));

    const { output, keys } = await pullTo(origin.url, options);
    const loaded = await startRedis({ dir: dirname(output) });
    const [up, down] = await loaded.call('MGET', 'up', 'down');
    expect([Number(up) + Number(down), await loaded.call('LLEN', 'trail')]).toEqual([0, Number(up)]);

    const exclude = ['up', 'down', 'trail'];
    stops.push(keepWriting(copy));
    expect((await push(output, copy.url, { ...options, exclude })).keys).toBe(keys - exclude.length);
    await copy.call('SET', 'extra', 1);
    const flags = ['--format', 'jsonl', ...exclude.flatMap((key) => ['--exclude', key])];
    const run = spawnCli(['diff', origin.url, copy.url, ...flags, '--tls-ca', certificate.cert]);
    const { status, stdout } = await run.ended;
    expect([status, JSON.parse(stdout)]).toMatchObject([1, { change: 'added', key: 'extra' }]);

    for (const stop of stops) await stop();
    for (const server of [origin, copy]) await server.call('DEL', 'extra', ...exclude);
    expect(await serverState(copy)).toEqual(await serverState(origin));
  });

  test.each(['yes', 'no'])('SYNC stands in for a forbidden PSYNC (diskless: %s)', async (diskless) => {
    const server = await startServer({ 'repl-diskless-sync': diskless });
    await fill(server, 200);
    await server.call('ACL', 'SETUSER', 'ann', 'on', '>secret', '+sync', '+replconf');
    const { output } = await pullTo(`redis://ann:secret@${HOST}:${server.port}`);
    expect((await diff(output, await savedBy(server))).equal).toBe(true);
  });

  test.each([[[]], [['-info']]])(
    '--scan reads all where replication is forbidden, and says so (%j)',
    async (denied) => {
      const server = await startServer();
      await fill(server, 3000);
      await server.call('DEBUG', 'POPULATE', 1000);
      await server.call('FUNCTION', 'LOAD', LIBRARY);
      await server.call('ACL', 'SETUSER', 'ann', 'on', '>secret', '~*', '+@all', '-psync', '-sync', ...denied);
      const url = urlOf('redis', server.port, 'secret');
      await expect(pullTo(url, { user: 'ann' })).rejects.toMatchObject({
        code: 'refused',
        message: expect.stringContaining('NOPERM'),
        hint: expect.stringContaining('--scan'),
      });
      const warnings = [];
      const { output } = await pullTo(url, { user: 'ann', scan: true, onWarning: (text) => warnings.push(text) });
      expect(warnings).toEqual([expect.stringContaining('not all of one instant')]);
      expect(await diff(output, await savedBy(server))).toMatchObject({ keys: [], functions: [] });
    },
  );

  test('a TLS option with a plain URL gives a warning', async () => {
    const warnings = [];
    await pullTo((await startServer()).url, { tlsCa: 'ca.pem', onWarning: (text) => warnings.push(text) });
    expect(warnings).toEqual([expect.stringContaining('without TLS')]);
  });

  test('--scan warns of libraries that it cannot list, and of a replica without its link', async () => {
    const dir = scratchDir();
    const library = "#!lua name=lib\nredis.register_function('f', function() return 1 end)";
    await convert([logFile(['FUNCTION', 'LOAD', library])], { output: join(dir, 'dump.rdb'), target: 'redis-7.0' });
    const server = await startServer({ dir, 'rename-command FUNCTION': 'HIDDEN' });
    const primary = await startServer({ requirepass: PASSWORD });
    await server.call('REPLICAOF', HOST, primary.port);
    const warnings = [];
    await pullTo(server.url, { scan: true, onWarning: (text) => warnings.push(text) });
    expect(warnings.join()).toMatch(/libraries, if there are any, are left out.*no link to its primary/);
  });

  test('--scan of an empty server gives an empty snapshot', async () => {
    expect(await pullTo((await startServer()).url, { scan: true })).toMatchObject({ keys: 0, method: 'scan' });
  });

  test('a refusal names its cause', async () => {
    const certificate = makeCertificate();
    const server = await startTlsServer(certificate, { requirepass: PASSWORD, 'tls-auth-clients': 'yes' });
    const trusting = { tlsCa: certificate.cert };
    const misnamed = makeCertificate('DNS:other.invalid');
    const cases = [
      [urlOf('redis', server.port), {}, /NOAUTH/, /REDISCLI_AUTH/],
      [urlOf('redis', server.port, 'wrong'), {}, /WRONGPASS/, /REDISCLI_AUTH/],
      [urlOf('redis', server.tlsPort), {}, /cannot connect/, /rediss:/],
      [urlOf('rediss', server.port), { timeout: 0.2 }, /cannot connect/, /TLS/],
      [urlOf('redis+cluster', server.port, PASSWORD), {}, /cluster support disabled/, /redis:\/\//],
      [server.url, {}, /self-signed/, /--tls-ca/],
      [server.url, trusting, /cannot connect/, /--tls-cert/],
      [(await startTlsServer(misnamed)).url, { tlsCa: misnamed.cert }, /not in the cert's list/, /certificate/],
    ];
    for (const [url, options, message, hint] of cases) {
      const expected = { message: expect.stringMatching(message), hint: expect.stringMatching(hint) };
      await expect(pullTo(url, options), url).rejects.toMatchObject(expected);
    }
    const identified = { ...trusting, tlsCert: certificate.cert, tlsKey: certificate.key };
    expect((await pullTo(server.url, identified)).keys).toBe(0);
  });

  test('a password that the server does not need, or quotes back, does no harm', async () => {
    const server = await startServer();
    await server.call('SET', 'a', 1);
    expect(await get(urlOf('redis', server.port, PASSWORD), 'a')).toBeDefined();
    const fake = await startFake(() => `-ERR unknown command 'AUTH', with args beginning with: 'secret'\r\n`);
    await expect(pullTo(urlOf('redis', fake.port, 'secret'))).rejects.toThrow(/unknown command 'AUTH'$/);
  });

  test('the command line takes the password from the URL or REDISCLI_AUTH, and never prints it', async () => {
    const server = await startServer({ requirepass: 'hunter2' });
    await server.call('SET', 'a', 1);
    const plain = urlOf('redis', server.port);
    const runs = [
      [0, ['pull', plain, '-o', scratchPath('dump.rdb')], { REDISCLI_AUTH: 'hunter2' }],
      [0, ['pull', server.url, '--scan', '--json', '-o', scratchPath('dump.rdb')]],
      [0, ['inspect', server.url, '--json']],
      [0, ['diff', server.url, server.url, '--json', '--scan']],
      [2, ['push', server.url, server.url, '--json']],
      [2, ['keys', urlOf('redis', server.port, 'hunter2x')]],
    ];
    for (const [expected, args, env] of runs) {
      const { status, stdout, stderr } = await spawnCli(args, env).ended;
      expect([status, stdout + stderr], stderr).toEqual([expected, expect.stringContaining(`${HOST}:${server.port}`)]);
      expect(stdout + stderr).not.toContain('hunter2');
    }
  });
});

/** For what no real server can be made to do. `answer` gets each command's name, and the socket. */
async function startFake(answer) {
  const fake = { connections: 0 };
  const server = net.createServer({ noDelay: true }, (socket) => {
    fake.connections++;
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      for (const [, name] of String(chunk).matchAll(/\*\d+\r\n\$\d+\r\n(\w+)/g)) {
        const reply = answer(name.toUpperCase(), socket);
        if (typeof reply === 'string') socket.write(reply);
      }
    });
  });
  await once(server.listen(0, HOST), 'listening');
  onTestFinished(() => server.close());
  return Object.assign(fake, { port: server.address().port, url: urlOf('redis', server.address().port) });
}

const SNAPSHOT = snapshotBytes('REDIS0009', 0, 'key', 'value');
const MARK = 'ab'.repeat(20);

function startFakePrimary(transfer) {
  return startFake((name, socket) => {
    if (name !== 'PSYNC') return '+OK\r\n';
    socket.write(`\n+FULLRESYNC ${MARK} 0\r\n\n\n`);
    transfer(socket);
  });
}

test.each([
  [`$${SNAPSHOT.length}\r\n`, ''],
  [`$EOF:${MARK}\r\n`, MARK],
])('a snapshot that trickles in after %j is kept exactly', async (head, tail) => {
  const fake = await startFakePrimary(async (socket) => {
    for (const byte of Buffer.concat([Buffer.from(head), SNAPSHOT, Buffer.from(`${tail}*1\r\n`)]))
      await new Promise((done) => socket.write(Buffer.of(byte), () => setImmediate(done)));
  });
  expect(readFileSync((await pullTo(fake.url)).output)).toEqual(SNAPSHOT);
});

test('a transfer that is cut off is tried again, a bounded number of times, and replaces nothing', async () => {
  const fake = await startFakePrimary((socket) => socket.end(`$EOF:${MARK}\r\nREDIS0009`));
  const output = scratchFile('earlier', 'dump.rdb');
  await expect(pull(fake.url, { output, force: true, retries: 2 })).rejects.toMatchObject({ code: 'unavailable' });
  expect([fake.connections, readdirSync(dirname(output)), readFileSync(output, 'utf8')]).toEqual([
    3,
    ['dump.rdb'],
    'earlier',
  ]);
});

test('a damaged snapshot is kept only with --no-check', async () => {
  const damaged = Buffer.from(SNAPSHOT.toString('latin1').replace('value', 'velue'), 'latin1');
  const fake = await startFakePrimary((socket) =>
    socket.write(Buffer.concat([Buffer.from(`$${damaged.length}\r\n`), damaged])),
  );
  const output = scratchPath('dump.rdb');
  await expect(pull(fake.url, { output })).rejects.toMatchObject({ code: 'damaged' });
  expect(existsSync(output)).toBe(false);
  expect(await pull(fake.url, { output, check: false })).toMatchObject({ checked: false, size: damaged.length });
});

test('silence ends in a timeout, before the transfer and during it', async () => {
  for (const fake of [await startFake(() => {}), await startFakePrimary(() => {})])
    await expect(pullTo(fake.url, { timeout: 0.1 })).rejects.toThrow(/did not answer in time/);
});
