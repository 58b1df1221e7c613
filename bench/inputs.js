import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { measureServer } from './processes.js';
import { ON_PATH, server, serverCommand } from './servers.js';

export const SNAPSHOT_WORKLOADS = ['strings', 'mixed', 'bigkeys', 'modern'];
export const SHORT_TAIL = 'short-tail';

export const defaultDir = (scale) => join(tmpdir(), `redis-tool-bench-${scale}`);

const GENERATOR = fileURLToPath(new URL('workload.js', import.meta.url));
const JSON_GENERATOR = fileURLToPath(new URL('json-workload.js', import.meta.url));
/** Changes the value of every hundredth key, and at least one. */
const CHANGE_ONE_PERCENT = `
  local changes = { string = 'APPEND', list = 'RPUSH', set = 'SADD' }
  for index, key in ipairs(redis.call('KEYS', '*')) do
    if index % 100 == 1 then
      local kind = redis.call('TYPE', key).ok
      if changes[kind] then redis.call(changes[kind], key, 'changed')
      elseif kind == 'stream' then redis.call('XADD', key, '*', 'changed', 1)
      else redis.call(kind == 'hash' and 'HSET' or 'ZADD', key, 1, 'changed') end
    end
  end`;

function generate(workload, scale, redirection, destination) {
  execFileSync('sh', [
    '-c',
    `"$0" "$1" "$2" "$3" ${redirection} "$4"`,
    process.execPath,
    ['json', 'plain'].includes(workload) ? JSON_GENERATOR : GENERATOR,
    workload,
    scale,
    destination,
  ]);
}

async function saveAs(client, dir, name) {
  await client.save();
  renameSync(join(dir, 'dump.rdb'), join(dir, name));
}

/** Runs a workload on a server, and then `save`, which is given a client. */
function withWorkload(writer, dir, workload, scale, save) {
  console.error(`making ${workload} in ${dir}`);
  return measureServer(serverCommand(writer, dir), async (client, port) => {
    generate(workload, String(scale), '| redis-cli --pipe -h 127.0.0.1 -p', port);
    await save(client);
  });
}

function makeLog(dir, workload, scale, name, base) {
  if (existsSync(join(dir, name))) return;
  if (base) renameSync(join(dir, base), join(dir, 'log.partial'));
  generate(workload, scale, base ? '>>' : '>', join(dir, 'log.partial'));
  renameSync(join(dir, 'log.partial'), join(dir, name));
}

/**
 * Makes whichever of the workloads' files `dir` lacks. A real server writes the snapshots. With SHORT_TAIL, that workload
 * has a third of its size, since at scale 10 a server would need over 24 GiB to make its base.
 */
export async function prepareInputs(dir, scale, tail = 'tail') {
  mkdirSync(dir, { recursive: true });
  for (const workload of SNAPSHOT_WORKLOADS) {
    if (existsSync(join(dir, `${workload}-changed.rdb`))) continue;
    await withWorkload(workload === 'modern' ? server('redis-8.8') : ON_PATH, dir, workload, scale, async (client) => {
      await saveAs(client, dir, `${workload}.rdb`);
      await client.eval(CHANGE_ONE_PERCENT, 0);
      await saveAs(client, dir, `${workload}-changed.rdb`);
    });
  }
  for (const workload of ['log', 'sets', 'pending']) makeLog(dir, workload, scale, `${workload}.aof`);
  for (const form of ['json', 'plain']) makeLog(dir, form, scale, `documents-${form}.aof`);
  if (existsSync(join(dir, `${tail}.aof`))) return;
  if (tail === SHORT_TAIL) copyFileSync(join(dir, 'mixed.rdb'), join(dir, 'base.rdb'));
  else await withWorkload(ON_PATH, dir, 'mixed', 3 * scale, (client) => saveAs(client, dir, 'base.rdb'));
  makeLog(dir, 'tail', String(tail === SHORT_TAIL ? scale / 3 : scale), `${tail}.aof`, 'base.rdb');
}
