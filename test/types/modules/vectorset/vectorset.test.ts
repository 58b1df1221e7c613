import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import * as tool from '../../../../src/index.js';
import { VECTOR_SET_TYPE } from '../../../../src/types/modules/vectorset/type.js';
import { plainReply } from '../../../support/connection.js';
import { randomCommands } from '../../../support/differential.js';
import { fixture, logFile, scratchFile } from '../../../support/files.js';
import { scratchPath } from '../../../support/live-servers.js';
import { Random } from '../../../support/random.js';
import { hasServer } from '../../../support/real-redis.js';
import { startRedis } from '../../../support/start-redis.js';
import { engineClient } from '../../../support/test-engine.js';
import {
  expectProbes,
  fieldsOf,
  fuzzReader,
  loadFields,
  outputsOf,
  served,
  serverOn,
  succeed,
  valuesOf,
} from '../probabilistic/support.js';
import workload from './workload.js';

const [LOG, SNAPSHOT, PROBES] = ['history.aof', 'dump.rdb', 'probes.jsonl'].map((name) =>
  fixture(`modules/vectorset/${name}`),
);
const REDIS = { server: 'redis-8.8' };
const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);

const noise = (random, dimension) => Float32Array.from({ length: dimension }, () => random.between(-1000, 1000) / 1000);
const blob = (vector) => Buffer.from(vector.buffer);

/** VADDs of vectors without any structure, which are the hardest to search. */
function additions(seed, count, dimension, ...options) {
  const random = new Random(seed);
  return Array.from({ length: count }, (_, i) => [
    'VADD',
    'v',
    'FP32',
    blob(noise(random, dimension)),
    `${seed}:${i}`,
    ...options,
  ]);
}

async function converted(source) {
  const output = scratchPath('dump.rdb');
  await tool.convert(source, { output });
  return output;
}

/** The share of the ten nearest that a server's VSIM finds. An element as near as the tenth is as good. */
async function recallOf(redis, dimension) {
  const random = new Random(99);
  let found = 0;
  for (let query = 0; query < 50; query++) {
    const search = ['VSIM', 'v', 'FP32', blob(noise(random, dimension)), 'WITHSCORES', 'NOTHREAD'];
    const scores = async (...options) =>
      (await redis.call(...search, ...options)).filter((_, i) => i % 2 === 1).map(Number);
    const tenth = (await scores('TRUTH'))[9];
    found += (await scores()).filter((score) => score >= tenth).length;
  }
  return found / 500;
}

test("the fixtures give the server's answers, and are the same after a replay and a restart", async () => {
  for (const source of [SNAPSHOT, LOG]) await expectProbes(await served(source), readFileSync(PROBES), source);
  for (const other of [LOG, fixture('modules/vectorset/after-restart.rdb')]) succeed('diff', SNAPSHOT, other);
});

test('a set keeps its bytes through reads, and through writes that change nothing', async () => {
  const server = await served(SNAPSHOT);
  const before = await server.call('DUMP', 'vs:f32');
  for (const command of [
    'VSIM vs:f32 ELE iris:11',
    'VLINKS vs:f32 iris:11',
    'VREM vs:f32 x',
    'VADD vs:f32 VALUES 1 1 x',
  ]) {
    await server.call(...command.split(' '));
  }
  expect(await server.call('DUMP', 'vs:f32')).toBe(before);
  expect(readFileSync(SNAPSHOT, 'latin1')).toContain(before.slice(1, -10));
});

test('a new element leaves all but a few lists of a loaded graph alone', async () => {
  const server = await served(await converted(logFile(...additions(1, 400, 8, 'M', 4))));
  const links = () =>
    Promise.all(
      Array.from({ length: 400 }, async (_, i) => (await server.call('VLINKS', 'v', `1:${i}`)).flat().sort().join()),
    );
  const before = await links();
  await server.call(...additions(2, 1, 8, 'M', 4)[0]);
  const changed = (await links()).filter((each, i) => each !== before[i]);
  expect(changed.length).toBeGreaterThan(0);
  expect(changed.every((each) => each.includes('2:0'))).toBe(true);
});

test('a vector that is written or edited in JSONL is stored as VADD stores it', () => {
  for (const [quantization, option] of [
    ['f32', 'NOQUANT'],
    ['int8', 'Q8'],
  ]) {
    const elements = [
      { name: 'new', vector: [1, 2, 3] },
      { name: 'edited', vector: [0.3, -7, 1.1], norm: 5, ...(option === 'Q8' && { range: 0.8 }) },
    ];
    const value = { owner: 'vectorset', content: { dimension: 3, quantization, elements } };
    const log = logFile(`VADD v VALUES 3 1 2 3 new ${option}`, `VADD v VALUES 3 0.3 -7 1.1 edited ${option}`);
    succeed('diff', scratchFile(`${JSON.stringify({ key: 'v', type: 'module', value })}\n`, 'data.jsonl'), log);
  }
});

describe('the reader', () => {
  const FIRST_AT_DISTANCE_1 = 0x3f800000n << 32n;
  const link = (...ids) => [ids.length, 32, ...ids, FIRST_AT_DISTANCE_1];
  const element = (name, id, ...levels) => {
    const parameters = [id, (levels.length - 1) | (1 << 24), ...levels.flat(), 0x3f800000];
    return [
      ['string', Buffer.from(name)],
      ['string', Buffer.of(127)],
      ...[parameters.length, ...parameters].map((field) => ['unsigned', field]),
    ];
  };
  const set = (...elements) => [
    ...[1, elements.length, 1 | (16 << 8), 0].map((field) => ['unsigned', field]),
    ...elements.flat(),
  ];

  test.each([
    ['has none back', set(element('a', 1, link(2)), element('b', 2, link()))],
    ['a link to itself', set(element('a', 1, link(1)))],
    ['the same link twice', set(element('a', 1, link(2, 2)), element('b', 2, link(1)))],
    ['no element of level 1', set(element('a', 1, link(2), link(2)), element('b', 2, link(1)))],
    ['name more elements', set(element('a', 1, link(9)))],
    ['the id of another', set(element('a', 1, link()), element('b', 1, link()))],
    ['the element a twice', set(element('a', 1, link()), element('a', 2, link()))],
    ['a worst link', set(element('a', 1, [1, 32, 2, 1]), element('b', 2, link(1)))],
    ['the number of elements', set(element('a', 1, link())).with(1, ['unsigned', 2 ** 40])],
  ])('refuses a set with "%s"', (problem, fields) => {
    expect(() => loadFields(VECTOR_SET_TYPE, fields)).toThrow(problem);
  });

  test('takes the first format, which has no M and no worst links', () => {
    const old = (name, id, other) => element(name, id, [1, 32, other]).with(4, ['unsigned', 0]);
    const loaded = loadFields(VECTOR_SET_TYPE, set(old('a', 5, 9), old('b', 9, 5)).with(2, ['unsigned', 1]));
    expect(fieldsOf(VECTOR_SET_TYPE, loaded)).toEqual(set(element('a', 1, link(2)), element('b', 2, link(1))));
  });

  test('refuses changed values, or they work', async () => {
    const commands = [
      'VREM k iris:11',
      'VADD k VALUES 4 1 2 3 4 new NOQUANT M 6',
      'VSIM k ELE new FILTER .year>1',
      'VLINKS k new WITHSCORES',
    ];
    fuzzReader(VECTOR_SET_TYPE, await valuesOf(VECTOR_SET_TYPE, SNAPSHOT), commands, 600);
  });
});

describe.runIf(hasServer('redis-8.8'))('a real Redis 8.8', () => {
  /** Leaves out what depends on the graph or on chance, and the order of equal scores. */
  function comparable(reply, [name, ...words]) {
    const plain = plainReply(reply);
    if (name === 'VRANDMEMBER' && reply.kind === 'bulk') return reply.kind;
    if (!Array.isArray(plain)) return [reply.kind, plain.error?.replace(/near: .*/, '').toLowerCase() ?? plain];
    if (name === 'VINFO') return plain.filter((_, i) => !/level|uid/.test(plain[i & ~1]));
    if (name === 'VRANDMEMBER') return plain.sort();
    if (name !== 'VSIM') return reply;
    const width = words.includes('WITHATTRIBS') && reply.kind !== 'map' ? 3 : 2;
    const rows = Array.from({ length: plain.length / width }, (_, i) => plain.slice(i * width, (i + 1) * width).flat());
    return [reply.kind, rows.map((row) => row[1]), rows.map(String).sort()];
  }

  test.each([2, 3])('answers random commands as the engine does, in RESP%i', async (protocol) => {
    const redis = await startRedis(REDIS);
    const ours = engineClient();
    await redis.send(['HELLO', protocol]);
    ours.client.reply.protocol = protocol;
    const commands = randomCommands(workload, protocol, 1500 * ROUNDS);
    const replies = await Promise.all(commands.map(redis.send));
    const seen = (reply, command) => (plainReply(reply) === null ? reply : comparable(reply, command));
    commands.forEach((command, index) => {
      const label = `command ${index}: ${command.map((word) => (Buffer.isBuffer(word) ? 'blob' : word)).join(' ')}`;
      expect(seen(ours.send(command), command), label).toEqual(seen(replies[index], command));
    });
  });

  test('loads what each job wrote, and gives the same answers', async () => {
    for (const output of await outputsOf(LOG, SNAPSHOT))
      await expectProbes(await serverOn(output, REDIS), readFileSync(PROBES), output);
  });

  test.each([
    ['Q8', 96],
    ['NOQUANT', 50],
    ['BIN', 200],
  ])('finds the nearest %s vectors in our graph', async (option, dimension) => {
    const redis = await serverOn(await converted(logFile(...additions(1, 2000, dimension, option))), REDIS);
    expect(await recallOf(redis, dimension)).toBeGreaterThanOrEqual(0.95);
  });

  test('finds the nearest in a graph of its own that we have changed much, and can go on changing it', async () => {
    const first = await startRedis(REDIS);
    await Promise.all(additions(1, 1500, 16).map(first.send));
    const payload = await first.call('DUMP', 'v');
    const removals = Array.from({ length: 1200 }, (_, i) => ['VREM', 'v', `1:${i}`]);
    const log = logFile(['RESTORE', 'v', 0, payload], ...removals, ...additions(2, 700, 16));
    const redis = await serverOn(await converted(log), REDIS);
    expect(await recallOf(redis, 16)).toBeGreaterThanOrEqual(0.95);
    await Promise.all(
      [...additions(3, 200, 16), ...additions(2, 300, 16).map((words) => ['VREM', 'v', words[4]])].map(redis.send),
    );
    expect([await redis.call('DEBUG', 'RELOAD'), await redis.call('VCARD', 'v')]).toEqual(['OK', 900]);
  });

  test.each(['Q8', 'NOQUANT', 'BIN'])('takes a patch of single %s elements to the last bit', async (option) => {
    const shared = additions(1, 40, 33, option);
    const updates = additions(3, 10, 33, option).map((words, i) => words.with(4, `1:${i}`));
    const edits = [
      ...additions(2, 60, 33, option, 'SETATTR', '{}'),
      ...updates,
      ['VREM', 'v', '1:20'],
      ['VSETATTR', 'v', '1:21', '[]'],
    ];
    const [a, b, patch] = [logFile(...shared), logFile(...shared, ...edits), scratchPath('patch.resp')];
    await tool.diff(a, b, { patch });
    expect(readFileSync(patch, 'latin1')).not.toContain('RESTORE');
    const redis = await serverOn(await converted(a), REDIS);
    succeed('push', patch, `redis://127.0.0.1:${redis.port}`);
    await redis.call('SAVE');
    succeed('diff', join(redis.dir, 'dump.rdb'), b);
  });
});
