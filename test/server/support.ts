import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import { expect, onTestFinished, vi } from 'vitest';
import { ReplyReader } from '../../src/encoding/resp/reply-reader.js';
import { splitWords } from '../../src/encoding/resp/split-words.js';
import { startServer } from '../../src/server/start-server.js';
import { CLI } from '../support/cli.js';
import { connect, encodeCommands, plainReply } from '../support/connection.js';
import { hasRedis } from '../support/real-redis.js';
import { startRedis } from '../support/start-redis.js';

export const words = (line) => splitWords(Buffer.from(line, 'latin1'));
export const errorLike = (pattern) => ({ error: expect.stringMatching(pattern) });
export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 10 });

export async function client(port) {
  const connection = await connect(port);
  onTestFinished(connection.close);
  return { ...connection, port, run: (line) => connection.call(...words(line)) };
}

/** A writable server in this process, with a first client. */
export async function serve({ source, ...options } = {}) {
  const warnings = [];
  const onWarning = (message) => warnings.push(message);
  const server = await startServer(source, { port: 0, writable: true, onWarning, ...options });
  onTestFinished(() => server.close({ force: true }).catch(() => {}));
  return { ...(await client(server.port)), server, warnings };
}

/** The built CLI's `serve`, as a process of its own, once it has printed its URL. */
export async function spawnServe(args, { launcher = [], ...options } = {}) {
  const [program, ...words] = [...launcher, process.execPath, CLI, 'serve', ...args];
  const child = spawn(program, words, { stdio: ['ignore', 'pipe', 'inherit'], ...options });
  const exited = once(child, 'exit');
  onTestFinished(() => child.kill('SIGKILL'));
  const failed = exited.then(([status]) => [new Error(`serve exited with ${status}`)]);
  const [output] = await Promise.race([once(child.stdout, 'data'), failed]);
  if (output instanceof Error) throw output;
  const [url] = String(output).split('\n');
  return { child, exited, url, port: Number(url.split(':').at(-1)) };
}

/** Runs a scenario against our server and, so that its expectations are known to be right, against a real Redis. */
export async function onBoth(scenario, { since = '7.0' } = {}) {
  if (hasRedis(since)) await scenario(await client((await startRedis()).port));
  await scenario(await serve());
}

export async function expectReplies({ run }, steps) {
  for (const [line, reply] of steps) expect(await run(line), line).toEqual(reply);
}

export async function info({ call }, field) {
  return new RegExp(`^${field}:(.*)\r$`, 'm').exec(await call('INFO', 'all'))?.[1];
}

export const untilInfo = (connection, field, value) =>
  eventually(async () => expect(await info(connection, field)).toBe(String(value)));

/** A bare socket, for bytes that are no request and replies that nobody asked for. */
export async function wire(address) {
  const socket = net.connect(typeof address === 'number' ? { port: address, host: '127.0.0.1' } : { path: address });
  onTestFinished(() => socket.destroy());
  const chunks = [];
  socket.on('data', (chunk) => chunks.push(chunk)).on('error', () => {});
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await once(socket, 'connect');
  const text = () => Buffer.concat(chunks).toString('latin1');
  let position = 0;
  return {
    socket,
    text,
    send: (...lines) => socket.write(encodeCommands(lines.map(words))),
    sendCommands: (commands) => socket.write(encodeCommands(commands)),
    /** All that the server sent, once it has closed the connection. */
    rest: () => closed.then(text),
    async read(count) {
      return eventually(() => {
        const reader = new ReplyReader(Buffer.concat(chunks), position);
        const replies = Array.from({ length: count }, () => reader.next());
        expect(replies).not.toContain(undefined);
        position = reader.position;
        return replies.map(plainReply);
      });
    },
  };
}
