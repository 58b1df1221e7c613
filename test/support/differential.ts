import { expect } from 'vitest';
import { splitWords } from '../../src/encoding/resp/split-words.js';
import { plainReply } from './connection.js';
import { Random } from './random.js';
import { hasRedis } from './real-redis.js';
import { startRedis } from './start-redis.js';
import { engineClient } from './test-engine.js';

/** Raise it to search further than CI does. */
const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);

export function randomCommands(workload, seed, count) {
  const random = new Random(seed);
  return Array.from({ length: count }, () => workload(random));
}

/**
 * Sends the same seeded commands to a real Redis and to the engine, and expects the same replies.
 * `normalize(reply, command)` removes what may differ, such as the order of a set. Returns both, for more checks.
 */
export async function expectSameReplies(workload, { seed = 1, count = 3000, normalize = (reply) => reply } = {}) {
  const redis = await startRedis();
  const ours = engineClient();
  const commands = randomCommands(workload, seed, count * ROUNDS);
  const replies = await Promise.all(commands.map(redis.send));
  commands.forEach((command, index) => {
    const seen = (reply) => ({ kind: reply.kind, reply: normalize(plainReply(reply), command) });
    const label = `command ${index}: ${command.join(' ').slice(0, 300)}`;
    expect(seen(ours.send(command)), label).toEqual(seen(replies[index]));
  });
  return { redis, ours };
}

/**
 * Expects each `[command, reply]` from the engine, and from the real Redis too if it is at least `since`.
 * A command is an array of words, or a line as typed into redis-cli.
 */
export async function expectTranscript(steps, { since = '7.0' } = {}) {
  const servers = { engine: engineClient(), ...(hasRedis(since) && { redis: await startRedis() }) };
  for (const [name, server] of Object.entries(servers)) {
    for (const [command, reply] of steps) {
      const words = typeof command === 'string' ? splitWords(Buffer.from(command, 'latin1')) : command;
      expect(await server.call(...words), `${name}: ${String(command).slice(0, 300)}`).toEqual(reply);
    }
  }
}
