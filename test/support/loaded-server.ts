import { join } from 'node:path';
import { startRedis } from './start-redis.js';

const infoField = async (server, name) => new RegExp(`^${name}:(.*)\r`, 'm').exec(await server.call('INFO'))[1];

/**
 * A server that has loaded a snapshot of what the commands build, and the options of `memory` that describe it. `name`
 * chooses one of CURRENT_SERVERS.
 */
export async function loadedServer(commands, name) {
  const writer = await startRedis({ server: name });
  await Promise.all([...commands].map((command) => writer.send(command)));
  await writer.call('SAVE');
  const [empty, server] = await Promise.all([
    startRedis({ server: name }),
    startRedis({ server: name, dir: writer.dir }),
  ]);
  const [before, after] = await Promise.all([empty, server].map((each) => infoField(each, 'used_memory')));
  const hasJemalloc = (await infoField(server, 'mem_allocator')).startsWith('jemalloc');
  const hasFineClasses = /Quantum size: 8\b/.test(await server.call('MEMORY', 'MALLOC-STATS'));
  const jemalloc = hasJemalloc && (hasFineClasses ? 'bundled' : 'system');
  return { server, file: join(writer.dir, 'dump.rdb'), growth: after - before, jemalloc };
}
