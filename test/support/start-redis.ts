import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { onTestFinished } from 'vitest';
import { connect } from './connection.js';
import { programOf, REDIS_SERVER } from './real-redis.js';
import { scratchDir } from './scratch.js';

export async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

/**
 * Starts a real Redis on a free loopback port, for the running test. `settings` are those of redis.conf.
 * `server` chooses one of CURRENT_SERVERS. It rejects, with the server's log, if the server refuses what is in `dir`.
 */
export async function startRedis({ server, dir = scratchDir(), ...settings } = {}) {
  const port = await freePort();
  const all = { bind: '127.0.0.1', port, dir, save: '', 'enable-debug-command': 'local', ...settings };
  const flags = Object.entries(all).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const child = spawn(server ? programOf(server) : REDIS_SERVER, flags, { stdio: ['ignore', 'pipe', 'pipe'] });
  const closed = once(child, 'close');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await closed;
  });
  let log = '';
  await new Promise((resolve, reject) => {
    const watch = (chunk) => {
      log += chunk;
      if (/ready to accept connections/i.test(log)) resolve();
    };
    child.stdout.on('data', watch);
    child.stderr.on('data', watch);
    closed.then(() => reject(new Error(`redis-server did not start:\n${log}`)));
  });
  const connection = await connect(port);
  return {
    ...connection,
    port,
    dir,
    /** Shuts down cleanly, which flushes the log. */
    async stop() {
      await connection.call('SHUTDOWN', 'NOSAVE').catch(() => {});
      await closed;
    },
  };
}
