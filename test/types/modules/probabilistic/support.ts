import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { runCli } from '../../../support/cli.js';
import { scratchDir } from '../../../support/scratch.js';
import { startRedis } from '../../../support/start-redis.js';

export function succeed(...args) {
  const result = runCli(args);
  expect(result, args.join(' ')).toMatchObject({ status: 0 });
  return result;
}

/** What each job writes: from a log, and from a snapshot by way of JSONL with only the readable content. */
export function outputsOf(log, snapshot) {
  const dir = scratchDir();
  const [preamble, commands, converted, jsonl, imported] = [
    'preamble.aof',
    'commands.aof',
    'converted.rdb',
    'export.jsonl',
    'imported.rdb',
  ].map((name) => join(dir, name));
  const target = ['--target', 'redis-8.8'];
  succeed('rewrite', log, '-o', preamble, '--preamble', ...target);
  succeed('rewrite', log, '-o', commands, '--no-preamble', ...target);
  succeed('convert', log, '-o', converted, ...target);
  succeed('convert', snapshot, '-o', jsonl);
  writeFileSync(jsonl, readFileSync(jsonl, 'utf8').replace(/,"encoded":(\{[^}]*\}|"(\\.|[^"\\])*")/g, ''));
  succeed('convert', jsonl, '-o', imported, ...target);
  return [preamble, commands, converted, imported];
}

/** A real server that has loaded a snapshot or a log. */
export function serverOn(file, settings) {
  const dir = scratchDir();
  const isLog = file.endsWith('.aof');
  copyFileSync(file, join(dir, isLog ? 'appendonly.aof' : 'dump.rdb'));
  return startRedis({ dir, appendonly: isLog ? 'yes' : 'no', ...settings });
}

const latin1 = (item) =>
  (item.base64 === undefined ? Buffer.from(String(item)) : Buffer.from(item.base64, 'base64')).toString('latin1');

function expected(reply) {
  if (Array.isArray(reply)) return reply.map(expected);
  if (reply === null || typeof reply === 'number') return reply;
  return reply.error === undefined ? latin1(reply) : { error: expect.any(String) };
}

/** Expects the answers that a real server gave to the commands in a probes.jsonl. */
export async function expectProbes(server, probes, label = '') {
  for (const line of String(probes).trim().split('\n')) {
    const { command, reply, omit } = JSON.parse(line);
    const answer = await server.call(...command.map(latin1));
    const kept = omit ? answer.filter((_, index) => !omit.includes(answer[index & ~1])) : answer;
    expect(kept, `${label} ${line.slice(0, 100)}`).toEqual(expected(reply));
  }
}
