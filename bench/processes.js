// Whole-process measurements: seconds of wall time, and peak resident megabytes. Linux only.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';

export const inProject = (path) => fileURLToPath(new URL(`../${path}`, import.meta.url));
export const TOOL = [process.execPath, inProject('bin/redis-tool.js')];

const POLL_MILLISECONDS = 5;
const secondsSince = (start) => (performance.now() - start) / 1000;

/** Runs a command to its end under GNU time. */
export async function measureRun([program, ...args], { status = 0, stdout = 'ignore' } = {}) {
  const start = performance.now();
  const child = spawn('time', ['-f', '%M', program, ...args], { stdio: ['ignore', stdout, 'pipe'] });
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const [code] = await once(child, 'close');
  if (code !== status) throw new Error(`${program} ${args.join(' ')} exited ${code}:\n${stderr}`);
  const kilobytes = Number(stderr.trim().split('\n').at(-1));
  return { seconds: secondsSince(start), megabytes: kilobytes / 1024 };
}

const median = (results) => results.sort((a, b) => a.seconds - b.seconds)[Math.floor((results.length - 1) / 2)];

/** They take turns, so that a slow spell of the machine falls on all. Returns each one's run of median time. */
export async function takeTurns(measures, runs) {
  const results = measures.map(() => []);
  for (let run = 0; run < runs; run++) {
    for (const [side, measure] of measures.entries()) results[side].push(await measure());
  }
  return results.map(median);
}

async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

async function answers(port) {
  const socket = net.connect(port, '127.0.0.1', () => socket.write('DBSIZE\r\n'));
  try {
    return String((await once(socket, 'data'))[0]).startsWith(':');
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

/** Starts a server, waits until it answers, and runs `work` with a client. The measurement covers all of that. */
export async function measureServer(commandFor, work = async () => {}) {
  const port = await freePort();
  const [program, ...args] = commandFor(String(port));
  const start = performance.now();
  const child = spawn(program, args, { stdio: ['ignore', 'ignore', 'inherit'] });
  const closed = once(child, 'close');
  const client = new Redis({ port, host: '127.0.0.1', lazyConnect: true, enableReadyCheck: false });
  try {
    while (!(await answers(port))) {
      const ending = child.exitCode ?? child.signalCode;
      if (ending !== null) throw new Error(`${program} ${args.join(' ')} ended with ${ending}`);
      await sleep(POLL_MILLISECONDS);
    }
    const result = await work(client, String(port));
    const kilobytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]);
    return { seconds: secondsSince(start), megabytes: kilobytes / 1024, ...result };
  } finally {
    client.disconnect();
    child.kill('SIGKILL');
    await closed;
  }
}
