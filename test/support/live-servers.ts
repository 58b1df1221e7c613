// Real servers on loopback: with a password, with TLS, under Sentinel, and as a cluster.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, vi } from 'vitest';
import { CLI } from './cli.js';
import { connect } from './connection.js';
import { Random } from './random.js';
import { REDIS_SERVER } from './real-redis.js';
import { scratchDir } from './scratch.js';
import { freePort, startRedis } from './start-redis.js';
import { WORKLOADS } from './workloads/index.js';

export const HOST = '127.0.0.1';
/** It has each character that means something in a URL. */
export const PASSWORD = 'hunter2@/:#%';

export const scratchPath = (name) => join(scratchDir(), name);
/** Tries an assertion until it holds. The limit is only a guard against hangs. */
export const eventually = (assertion) => vi.waitFor(assertion, { timeout: 90_000, interval: 20 });
export const urlOf = (scheme, port, password) =>
  `${scheme}://${password ? `:${encodeURIComponent(password)}@` : ''}${HOST}:${port}`;

export async function startServer(settings = {}) {
  const server = await startRedis({ 'repl-diskless-sync-delay': 0, ...settings });
  async function using(connection) {
    if (settings.requirepass) await connection.call('AUTH', settings.requirepass);
    return {
      ...server,
      ...connection,
      url: urlOf('redis', server.port, settings.requirepass),
      info: async (name) => new RegExp(`^${name}:(.*)$`, 'm').exec(await connection.call('INFO', 'everything'))?.[1],
      reconnected: async () => using(await connect(server.port)),
    };
  }
  return using(server);
}

/** For an ACL user who may run all commands, but for these rules. */
export async function userUrl(server, ...rules) {
  await server.call('ACL', 'SETUSER', 'ann', 'on', '>secret', '+@all', ...rules);
  return `redis://ann:secret@${HOST}:${server.port}`;
}

/** A certificate for loopback that is its own authority, and serves both ends. */
export function makeCertificate(altName = `IP:${HOST}`) {
  const [cert, key] = [scratchPath('cert.pem'), scratchPath('key.pem')];
  const request = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=${altName}`;
  execFileSync('openssl', [...request.split(' '), '-out', cert, '-keyout', key], { stdio: 'pipe' });
  return { cert, key, settings: { 'tls-cert-file': cert, 'tls-key-file': key, 'tls-ca-cert-file': cert } };
}

/** The test's own connection goes to the plain port, and `url` to the one with TLS. */
export async function startTlsServer(certificate, settings = {}) {
  const tlsPort = await freePort();
  const server = await startServer({
    ...certificate.settings,
    'tls-port': tlsPort,
    'tls-auth-clients': 'no',
    ...settings,
  });
  return { ...server, tlsPort, url: urlOf('rediss', tlsPort, settings.requirepass) };
}

export async function startReplica(primary, settings = {}) {
  const replica = await startServer(settings);
  await replica.call('REPLICAOF', HOST, primary.port);
  await eventually(async () => expect(await replica.info('master_link_status')).toBe('up'));
  return replica;
}

function spawnForTest(program, args, options) {
  const child = spawn(program, args, options);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].on('data', (chunk) => {
      output[name] += chunk;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  const kill = (signal) => {
    child.kill(signal);
    return ended;
  };
  onTestFinished(() => kill('SIGKILL'));
  return { output, ended, kill };
}

/** Runs the built CLI while the test goes on. */
export function spawnCli(args, env = {}) {
  return spawnForTest(process.execPath, [CLI, ...args], { env: { ...process.env, REDISCLI_AUTH: '', ...env } });
}

/** It monitors `primary` as "shop", and takes it for down only once `call` has lowered down-after-milliseconds. */
export async function startSentinel(primary, ...lines) {
  const [port, config] = [await freePort(), scratchPath('sentinel.conf')];
  const monitoring = [
    `sentinel monitor shop ${HOST} ${primary.port} 1`,
    'sentinel down-after-milliseconds shop 100000',
  ];
  writeFileSync(config, [`bind ${HOST}`, `port ${port}`, ...monitoring, ...lines, ''].join('\n'));
  const { output } = spawnForTest(REDIS_SERVER, [config, '--sentinel']);
  await eventually(() => expect(output.stdout).toContain('+monitor'));
  const sentinel = await eventually(() => connect(port));
  await sentinel.call('SENTINEL', 'DEBUG', 'info-period', 1000, 'tilt-trigger', 100_000);
  const replicas = async () =>
    (await sentinel.call('SENTINEL', 'REPLICAS', 'shop')).map((flat) =>
      Object.fromEntries(flat.flatMap((name, at) => (at % 2 ? [] : [[name, flat[at + 1]]]))),
    );
  return { ...sentinel, port, replicas };
}

/** Primaries with these ranges of slots. An empty range gives one that has none. */
export async function startCluster(ranges, settings = {}) {
  const nodes = [];
  for (const range of ranges) {
    const busPort = await freePort();
    const tlsPort = settings['tls-cluster'] ? await freePort() : 0;
    const node = await startServer({
      'cluster-enabled': 'yes',
      'cluster-port': busPort,
      'tls-port': tlsPort,
      ...settings,
    });
    await node.call('CLUSTER', 'SET-CONFIG-EPOCH', nodes.length + 1);
    if (range.length > 0) await node.call('CLUSTER', 'ADDSLOTSRANGE', ...range);
    for (const other of nodes) await node.call('CLUSTER', 'MEET', HOST, other.tlsPort || other.port, other.busPort);
    nodes.push({ ...node, busPort, tlsPort, id: await node.call('CLUSTER', 'MYID') });
  }
  for (const node of nodes) {
    await eventually(async () => {
      expect(await node.call('CLUSTER', 'INFO')).toContain('cluster_state:ok');
      expect((await node.call('CLUSTER', 'NODES')).match(/master .* connected/g)).toHaveLength(nodes.length);
    });
  }
  const [{ port, tlsPort }] = nodes;
  return { nodes, url: urlOf(tlsPort ? 'rediss+cluster' : 'redis+cluster', tlsPort || port, settings.requirepass) };
}

/** Random commands of every family. */
export async function fill(server, count, random = new Random(1)) {
  await Promise.all(Array.from({ length: count }, () => server.send(random.pick(WORKLOADS)(random))));
  await server.call('SELECT', 0);
}

/** Moves a unit between two counters in a transaction, over and over, so that only a true instant has their sum 0. */
export function keepWriting(server) {
  let isStopped = false;
  const writing = (async () => {
    while (!isStopped) {
      const commands = [['MULTI'], ['INCR', 'up'], ['RPUSH', 'trail', 'x'], ['DECR', 'down'], ['EXEC']];
      await Promise.all(commands.map(server.send));
    }
  })().catch(() => {});
  return () => {
    isStopped = true;
    return writing;
  };
}

/** The data of a server as it saves it itself, which owes nothing to replication or to us. */
export async function savedBy(server) {
  await eventually(async () => expect(await server.call('SAVE')).toBe('OK'));
  return join(server.dir, 'dump.rdb');
}

/** An `onProgress` that starts `action` when a job first reports on a server. `done` is what that comes to. */
export function atFirstProgress(action) {
  let start = () => {};
  const done = new Promise((resolve) => {
    start = resolve;
  }).then(action);
  return { done, onProgress: (name) => name.includes('://') && start() };
}
