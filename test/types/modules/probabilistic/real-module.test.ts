// RedisBloom comes with no package of Redis that the tests install. Name a build of it in REDISBLOOM to run these.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { INT64_MIN } from '../../../../src/base/numbers/integers.js';
import { runCli } from '../../../support/cli.js';
import { randomCommands } from '../../../support/differential.js';
import { fixture } from '../../../support/files.js';
import { hasServer } from '../../../support/real-redis.js';
import { startRedis } from '../../../support/start-redis.js';
import { engineClient } from '../../../support/test-engine.js';
import { expectProbes, outputsOf, serverOn } from './support.js';
import workload from './workload.js';

const WITH_MODULE = { server: 'redis-8.8', loadmodule: process.env.REDISBLOOM };
const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);

describe.runIf(process.env.REDISBLOOM && hasServer('redis-8.8'))('a real RedisBloom', () => {
  test.each([2, 3])(
    'answers random commands as the engine does, in RESP%i',
    async (protocol) => {
      const redis = await startRedis(WITH_MODULE);
      const ours = engineClient();
      await redis.send(['HELLO', protocol]);
      ours.client.reply.protocol = protocol;
      const commands = randomCommands(workload, protocol, 10_000 * ROUNDS);
      const replies = await Promise.all(commands.map(redis.send));
      commands.forEach((command, index) => {
        const reply = ours.send(command);
        // For the rank of a digest's only value, the server casts NaN to an integer.
        if (command[0].endsWith('RANK') && replies[index].items?.some(({ value }) => value === INT64_MIN)) return;
        expect(reply, `command ${index}: ${command.join(' ').slice(0, 300)}`).toEqual(replies[index]);
      });
      for (const key of await redis.call('KEYS', '[bct][fm]*')) {
        expect(await redis.call('RESTORE', 'ours', 0, ours.call('DUMP', key), 'REPLACE')).toBe('OK');
        expect(await redis.call('DUMP', 'ours'), key).toBe(await redis.call('DUMP', key));
      }
    },
    20_000 * ROUNDS,
  );

  test.each(['yes', 'no'])(
    'logs what replays to its snapshot, with aof-use-rdb-preamble %s',
    async (preamble) => {
      const redis = await startRedis({ ...WITH_MODULE, appendonly: 'yes', 'aof-use-rdb-preamble': preamble });
      const commands = randomCommands(workload, 4, 6000 * ROUNDS).filter(([, key]) => !key.startsWith('td:'));
      await Promise.all(commands.slice(0, commands.length / 2).map(redis.send));
      await redis.call('BGREWRITEAOF');
      await expect
        .poll(() => redis.call('INFO', 'persistence'))
        .toMatch(/aof_rewrite_in_progress:0\s+aof_rewrite_scheduled:0/);
      await Promise.all(commands.slice(commands.length / 2).map(redis.send));
      await redis.call('SAVE');
      await redis.stop();
      expect(runCli(['diff', join(redis.dir, 'appendonlydir'), join(redis.dir, 'dump.rdb')])).toMatchObject({
        status: 0,
      });
    },
    20_000 * ROUNDS,
  );

  test.each(['bloom', 'topk', 'tdigest'])('loads every output of the %s fixtures', async (name) => {
    for (const output of await outputsOf(fixture(`modules/${name}/history.aof`), fixture(`modules/${name}/dump.rdb`))) {
      const redis = await serverOn(output, WITH_MODULE);
      await expectProbes(redis, readFileSync(fixture(`modules/${name}/probes.jsonl`)), output);
    }
  });
});
