import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, inspect, keys, split } from '../../../src/index.js';
import { fixture, logFile, scratchFile } from '../../support/files.js';
import { hasRedis } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { freePort, startRedis } from '../../support/start-redis.js';

const newPath = (name = 'out') => join(scratchDir(), name);
const node = (id, address, flags, slots) => `${id.repeat(40)} ${address} ${flags} - 0 0 1 connected ${slots}`;
const NODES = [
  node('b', '10.0.0.2:7000@17000,two.example,tls-port=0', 'master', '5000-12181 12183-16383 [12182-<-aaaa]'),
  node('a', '10.0.0.1:7000@17000', 'myself,master', '0-4999 12182'),
  node('c', '10.0.0.3:7000@17000', 'slave', ''),
  node('d', '10.0.0.4:7000@17000', 'master,fail', ''),
  'vars currentEpoch 2 lastVoteEpoch 0',
];
/** In the slots 12182, 5061 and 12182. */
const tagged = () => logFile('SET foo 1', 'SET bar 1', 'SET x{foo}y 1');

async function keysIn(path) {
  const found = [];
  for await (const { key } of keys(path)) found.push(key.toString('latin1'));
  return found;
}

const contents = async ({ files }) =>
  Object.fromEntries(await Promise.all(files.map(async ({ path }) => [basename(path), await keysIn(path)])));

describe('split', () => {
  test('by database keeps the functions of a source without keys', async () => {
    const source = logFile(['FUNCTION', 'LOAD', "#!lua name=lib\nredis.register_function('f', function() end)"]);
    const { files } = await split(source, { output: newPath(), byDb: true });
    expect((await inspect(files[0].path)).functions).toEqual(['lib']);
  });

  test.each([[{ byDb: true }], [{ shards: 3 }], [{ shards: 130 }]])(
    'by %j merges back into its source',
    async (way) => {
      const source = fixture('redis-7.4/dump.rdb');
      const { files } = await split(source, { output: newPath(), ...way });
      const output = newPath('merged.rdb');
      await convert(
        files.map(({ path }) => path),
        { output },
      );
      expect(files.length).toBeGreaterThan(1);
      expect((await diff(source, output)).equal).toBe(true);
    },
  );

  test('gives each database its keys and all the functions', async () => {
    const { files } = await split(fixture('shop/after.rdb'), { output: newPath(), byDb: true });
    expect(files.map(({ path }) => basename(path))).toEqual(['db-0.rdb', 'db-1.rdb']);
    expect(await inspect(files[1].path)).toMatchObject({ databases: [{ db: 1, keys: 1 }], functions: ['shop'] });
  });

  test.runIf(hasRedis())('puts each key where a real cluster looks for it', async () => {
    const redis = await startRedis({ 'cluster-enabled': 'yes', 'cluster-port': await freePort() });
    const { files } = await split(fixture('redis-7.4/dump.rdb'), { output: newPath(), shards: 3 });
    expect(files.map(({ slots }) => slots)).toEqual([[[0, 5460]], [[5461, 10922]], [[10923, 16383]]]);
    for (const {
      path,
      slots: [[first, last]],
    } of files) {
      const slots = await Promise.all((await keysIn(path)).map((key) => redis.call('CLUSTER', 'KEYSLOT', key)));
      expect(slots.length).toBeGreaterThan(50);
      expect(slots.filter((slot) => slot < first || slot > last)).toEqual([]);
    }
  });

  test.each([
    ['as a server writes it', Buffer.from(`${NODES.join('\n')}\n`)],
    ['as PowerShell saves it', Buffer.from(`\ufeff${NODES.join('\r\n\r\n')}`, 'utf16le')],
  ])('follows a list of nodes %s', async (_, listing) => {
    expect(await contents(await split(tagged(), { output: newPath(), nodes: scratchFile(listing) }))).toEqual({
      'node-10.0.0.1-7000.rdb': ['foo', 'x{foo}y'],
      'node-10.0.0.2-7000.rdb': ['bar'],
    });
  });

  test.each([
    [[NODES[1]], { message: 'the key is in slot 5061, which no primary has' }],
    [[NODES[1], NODES[1]], { message: 'slot 0 has two owners', place: { line: 2 } }],
    [[node('a', ':1@2', 'master', '0-16384')], { message: '"0-16384" is not a slot or a range of slots' }],
    [['port 6379'], { message: 'the line does not describe a node', place: { line: 1 } }],
    [[NODES[2]], { message: 'no primary in it has a slot' }],
  ])('writes nothing for the nodes %j', async (lines, error) => {
    const output = newPath();
    await expect(split(tagged(), { output, nodes: scratchFile(lines.join('\n')) })).rejects.toMatchObject(error);
    expect(readdirSync(dirname(output))).toEqual([]);
  });

  test('replaces earlier files only by force, and only once all the new ones are whole', async () => {
    const options = { output: newPath(), shards: 2 };
    const before = await contents(await split(tagged(), options));
    const now = async () =>
      contents({ files: readdirSync(options.output).map((name) => ({ path: join(options.output, name) })) });
    const damaged = scratchFile(readFileSync(fixture('shop/after.rdb')).subarray(0, -1));
    await expect(split(logFile('SET foo 1'), options)).rejects.toThrow('already exists');
    await expect(split(damaged, { ...options, force: true })).rejects.toMatchObject({ code: 'truncated' });
    expect(await now()).toEqual(before);
    await split(logFile('SET foo 1'), { ...options, force: true });
    expect(await now()).toEqual({ 'shard-1-of-2.rdb': [], 'shard-2-of-2.rdb': ['foo'] });
  });

  test('needs exactly one way to split', async () => {
    for (const ways of [{}, { byDb: true, shards: 2 }])
      await expect(split(tagged(), { output: newPath(), ...ways })).rejects.toThrow('give one of');
  });
});
