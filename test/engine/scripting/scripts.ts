import { expect } from 'vitest';
import { startRedis } from '../../support/start-redis.js';
import { engineClient } from '../../support/test-engine.js';

/** One script a line. */
export function lines(strings) {
  return String.raw(strings)
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
}

export function evals(scripts) {
  return scripts.map((script) => ['EVAL', script, 1, 'key', 'arg']);
}

/** Expects the engine to answer these commands as the real Redis does, RESP types included. */
export async function expectAsRedis(commands, protocol = 2) {
  const redis = await startRedis();
  const ours = engineClient();
  await redis.call('HELLO', protocol);
  ours.client.reply.protocol = protocol;
  const replies = await Promise.all(commands.map(redis.send));
  const shown = (reply) => ({ ...reply, bytes: reply.bytes?.toString('latin1'), items: reply.items?.map(shown) });
  commands.forEach((command, index) => {
    expect.soft(shown(ours.send(command)), command.join(' ').slice(0, 300)).toEqual(shown(replies[index]));
  });
}

export function library(name, code) {
  return `#!lua name=${name}\n${code}`;
}

/** A library of one function, which has the same name. */
export function oneFunction(name, body) {
  return library(name, `redis.register_function('${name}', function(KEYS, ARGV) ${body} end)`);
}
