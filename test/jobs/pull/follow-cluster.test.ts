import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diff, digest, follow, inspect, pull, verify } from '../../../src/index.js';
import { ROOMY, recordMoment, startFollowing, untilAcknowledged } from '../../support/following.js';
import { eventually, HOST, scratchPath, startCluster } from '../../support/live-servers.js';
import { hasMinio, useMinio } from '../../support/minio.js';
import { hasRedis } from '../../support/real-redis.js';

const minio = useMinio();
/** Each is in one of the THIRDS. */
const TAGS = ['{b}', '{c}', '{a}'];
const THIRDS = [
  [0, 5460],
  [5461, 10922],
  [10923, 16383],
];

async function write(node, tag, round) {
  for (let key = 0; key < 20; key++) await node.call('RPUSH', `${tag}${key}`, round);
}

/** Moves the keys of a tag, and their slot, as redis-cli does. */
async function moveSlot(tag, from, to, everyone) {
  const slot = await from.call('CLUSTER', 'KEYSLOT', tag);
  await to.call('CLUSTER', 'SETSLOT', slot, 'IMPORTING', from.id);
  await from.call('CLUSTER', 'SETSLOT', slot, 'MIGRATING', to.id);
  const keys = await from.call('CLUSTER', 'GETKEYSINSLOT', slot, 1000);
  await from.call('MIGRATE', HOST, to.port, '', 0, 60_000, 'KEYS', ...keys);
  for (const node of [to, from, ...everyone]) await node.send(['CLUSTER', 'SETSLOT', slot, 'NODE', to.id]);
}

async function snapshotOf(url) {
  const output = scratchPath('dump.rdb');
  await eventually(() => pull(url, { output }));
  return output;
}

describe.runIf(hasRedis())('pull --follow of a cluster', () => {
  test.runIf(hasMinio).each(['a directory', 'a bucket'])(
    'into %s, through a moved slot and a failover',
    async (place) => {
      const { nodes, url } = await startCluster([...THIRDS, []], ROOMY);
      const [first, second, third, replica] = nodes;
      await replica.call('CLUSTER', 'REPLICATE', first.id);
      await eventually(async () => expect(await replica.info('master_link_status')).toBe('up'));
      for (const node of nodes)
        await eventually(async () => expect(await node.call('CLUSTER', 'NODES')).toContain('slave'));
      const output = place === 'a bucket' ? `${(await minio.newBucket()).url}/cluster.zst` : scratchPath('backup');
      for (const [index, tag] of TAGS.entries()) await write(nodes[index], tag, 'before');
      const follower = await startFollowing(url, output, { shipEvery: '300ms' });
      await eventually(() => expect(follower.syncs).toHaveLength(3));
      for (const [index, tag] of TAGS.entries()) await write(nodes[index], tag, 'followed');
      const [earlier, until] = [await snapshotOf(url), await recordMoment(first, second, third)];
      await expect(follow(url, { output })).rejects.toThrow(/already writing/);

      await moveSlot(TAGS[1], second, third, [first]);
      await write(third, TAGS[1], 'moved');
      expect(await first.call('WAIT', 2, 0)).toBe(2);
      await first.stop();
      await replica.call('CLUSTER', 'FAILOVER', 'TAKEOVER');
      await eventually(() =>
        expect(follower.syncs.at(-1)).toMatchObject({ kind: 'partial', server: `${HOST}:${replica.port}` }),
      );
      await write(replica, TAGS[0], 'failed over');
      await Promise.all([replica, second, third].map(untilAcknowledged));
      expect(await follower.stop()).toMatchObject({ fullSyncs: 3 });

      const now = await snapshotOf(`redis+cluster://${HOST}:${second.port}`);
      expect(await diff(output, now)).toMatchObject({ equal: true });
      expect(await diff(output, earlier, { until })).toMatchObject({ equal: true });
      expect(await verify(output, { baseline: earlier })).toMatchObject({ ok: true, format: 'shards', keys: 60 });
      const { shards, log } = await inspect(output);
      expect(shards.map(({ slots }) => slots)).toEqual([5461, 5461, 5462]);
      expect(log.rewindable.some(({ from, to }) => from <= until && until <= to)).toBe(true);
    },
  );

  test('takes up a shard that joins, ends the log of one that leaves, and goes on after a restart', async () => {
    // The first shard has only the slot of {b}.
    const { nodes, url } = await startCluster([[3300, 3300], [0, 3299, 3301, 16383], []], ROOMY);
    const [leaving, staying, joining] = nodes;
    const output = scratchPath('backup');
    const index = () => JSON.parse(readFileSync(join(output, 'cluster.json'), 'utf8'));
    await write(leaving, '{b}', 1);
    await write(staying, '{a}', 1);
    const follower = await startFollowing(url, output);
    await eventually(() => expect(follower.syncs).toHaveLength(3));
    const [earlier, until] = [await snapshotOf(url), await recordMoment(...nodes)];
    await moveSlot('{b}', leaving, joining, [staying]);
    await eventually(() => expect(index().shards.filter(({ to }) => to)).toMatchObject([{ node: leaving.id }]));
    await follower.stop();

    await write(joining, '{b}', 2);
    const again = await startFollowing(url, output);
    await eventually(() => expect(again.syncs).toHaveLength(2));
    await Promise.all([staying, joining].map(untilAcknowledged));
    expect(await again.stop()).toMatchObject({ fullSyncs: 0, partialSyncs: 2 });
    expect(await diff(output, await snapshotOf(url))).toMatchObject({ equal: true });
    expect(await diff(output, earlier, { until })).toMatchObject({ equal: true });
    expect((await inspect(output)).log.rewindable[0].from).toBeLessThanOrEqual(until);

    rmSync(join(output, index().shards.find(({ to }) => to).name), { recursive: true });
    expect(await verify(output)).toMatchObject({ ok: true, keys: 40 });
    await expect(digest(output, { until })).rejects.toThrow(/the log of shard-\d is missing/);
    await expect(follow(`redis://${HOST}:${staying.port}`, { output })).rejects.toThrow(/logs of a cluster/);
  });
});
