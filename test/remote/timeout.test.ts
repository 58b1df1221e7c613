import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import net from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, onTestFinished, test } from 'vitest';
import { pull, push } from '../../src/index.js';
import { logFile } from '../support/files.js';
import { HOST, scratchPath, startServer, urlOf } from '../support/live-servers.js';
import { hasRedis } from '../support/real-redis.js';

const STEP_BYTES = 8192;
const STEP_MILLISECONDS = 25;
/** At that pace it takes three times the timeout, and yet fits into the kernel's buffers at once. */
const VALUE_BYTES = 1_000_000;
const OPTIONS = { timeout: 1, retries: 0 };

/** The URL of a slow tunnel to a server. A connection's bytes stop for good, each way, after `limit` of them. */
async function slowLink(server, limit = Infinity) {
  async function forward(from, to) {
    let passed = 0;
    for await (const chunk of from) {
      for (let at = 0; at < chunk.length && passed < limit; at += STEP_BYTES) {
        const step = chunk.subarray(at, at + STEP_BYTES);
        to.write(step);
        passed += step.length;
        await sleep((STEP_MILLISECONDS * step.length) / STEP_BYTES);
      }
    }
  }
  const tunnel = net.createServer((near) => {
    const far = net.connect(server.port, HOST);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ])
      forward(from, to)
        .catch(() => {})
        .then(() => to.destroy());
  });
  await once(tunnel.listen(0, HOST), 'listening');
  onTestFinished(() => void tunnel.close());
  return urlOf('redis', tunnel.address().port);
}

describe.runIf(hasRedis())('the timeout', () => {
  const bigValue = () => logFile(['SET', 'big', randomBytes(VALUE_BYTES).toString('latin1')]);

  test('lets a value go up and come down for longer than it allows silence', async () => {
    const url = await slowLink(await startServer());
    expect(await push(bigValue(), url, OPTIONS)).toMatchObject({ keys: 1 });
    const pulls = [false, true].map((scan) => pull(url, { ...OPTIONS, scan, output: scratchPath('dump.rdb') }));
    expect(await Promise.all(pulls)).toMatchObject([{ keys: 1 }, { keys: 1 }]);
  });

  test('ends an upload that has stalled, though the server answers others', async () => {
    const url = await slowLink(await startServer(), VALUE_BYTES / 10);
    await expect(push(bigValue(), url, OPTIONS)).rejects.toThrow(/did not answer in time/);
  });
});
