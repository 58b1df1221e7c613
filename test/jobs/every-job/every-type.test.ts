// Every registered type goes through every job, with the samples that the type supplies.
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as tool from '../../../src/index.js';
import { loadModules } from '../../../src/types/modules/load.js';
import { moduleTypeName } from '../../../src/types/modules/names.js';
import { ALL_TYPES, definitionOf } from '../../../src/types/registry.js';
import { runCli } from '../../support/cli.js';
import { scratchFile } from '../../support/files.js';
import { HOST, scratchPath } from '../../support/live-servers.js';
import { hasServer } from '../../support/real-redis.js';
import { startRedis } from '../../support/start-redis.js';

const EXPIRY = 4102444800000;

/** JSON with its arrays sorted, since the order of members depends on the encoding. `diff` checks the order of lists. */
function sorted(json) {
  if (Array.isArray(json)) return json.map((item) => JSON.stringify(sorted(item))).sort();
  if (typeof json !== 'object' || json === null) return json;
  return Object.fromEntries(Object.entries(json).map(([name, value]) => [name, sorted(value)]));
}

async function converted(source, to) {
  const output = scratchPath(`data.${to}`);
  await tool.convert(source, { output, to });
  return output;
}

/** The lines of a source's export, by key. */
async function exported(source) {
  const lines = readFileSync(await converted(source, 'jsonl'), 'utf8')
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  // The same document can be stored compressed or not, and the same vector set with any graph.
  const content = (value) =>
    sorted((value?.json ?? value?.content) === undefined ? value : { ...value, encoded: undefined });
  return Object.fromEntries(
    lines.map(({ key, type, value, expireAt }) => [key, { type, expireAt, value: content(value) }]),
  );
}

async function expectSameData(actual, expected) {
  expect((await tool.diff(expected, actual)).keys).toEqual([]);
  expect(await exported(actual)).toEqual(await exported(expected));
}

const MODULE_TYPES = loadModules().flatMap(({ types }) => types);
const CASES = [
  ...ALL_TYPES.map((type) => [type.name, type, type.samples(), type.name]),
  ...MODULE_TYPES.map(({ owner, property, samples }) => [
    owner,
    definitionOf('module'),
    samples().map((sample) => ({ owner, [property]: sample })),
    moduleTypeName(owner),
  ]),
];

describe.each(CASES)('%s', (_, type, samples, label) => {
  const { name } = type;
  const keys = samples.map((_, index) => `sample:${index}`);

  /** An export in which each key has the sample that lies `shift` places after its own. */
  function source(shift = 0) {
    const line = (key, index) =>
      JSON.stringify({
        key,
        type: name,
        value: samples[(index + shift) % samples.length],
        expireAt: index === 0 ? EXPIRY : null,
      });
    return scratchFile(`${keys.map(line).join('\n')}\n`, 'samples.jsonl');
  }

  const snapshot = (shift) => converted(source(shift), 'rdb');

  test('a visitor that lacks its methods throws', () => {
    const value = type.presentation.readJsonl((take) => take(samples[0]));
    expect(() => value.visit({})).toThrow(/is not a function/);
  });

  test('JSONL gives the samples back', async () => {
    const lines = await exported(source());
    expect(samples.length).toBeGreaterThan(1);
    expect(keys.map((key) => lines[key].value)).toMatchObject(samples.map(sorted));
    await expectSameData(await converted(source(), 'jsonl'), source());
  });

  test.each(['rdb', 'aof', 'aof-dir', 'resp'])('%s holds them', async (to) => {
    const output = await converted(source(), to);
    expect((await tool.verify(output)).status).toBe('sound');
    await expectSameData(output, source());
  });

  test('plain JSON has them all', async () => {
    const [database] = JSON.parse(readFileSync(await converted(await snapshot(), 'json'), 'utf8'));
    expect(Object.keys(database).sort()).toEqual(keys);
  });

  test('inspect and memory count them', async () => {
    const file = await snapshot();
    expect((await tool.inspect(file)).types).toMatchObject([{ type: name, keys: keys.length }]);
    const { types } = await tool.memory(file);
    expect(types).toMatchObject([{ type: name, keys: keys.length }]);
    expect(types[0].memory).toBeGreaterThan(keys.join('').length);
  });

  test('--type chooses them', async () => {
    const file = await snapshot();
    expect((await tool.inspect(file, { type: [label] })).keys).toBe(keys.length);
    expect((await tool.inspect(file, { type: [label === 'json' ? 'bloom' : 'json'] })).keys).toBe(0);
  });

  test('get shows one in each form', async () => {
    const file = await snapshot();
    const [text, raw, json] = [[], ['--raw'], ['--json']].map((flags) => runCli(['get', file, keys[0], ...flags]));
    expect([text.status, raw.status, json.status]).toEqual([0, 0, 0]);
    expect(text.stdout).toMatch(new RegExp(`Type +${label}, \\d[^]*\\n\\n\\S`));
    expect(raw.bytes.length).toBeGreaterThan(0);
    expect([sorted(JSON.parse(json.stdout).value)]).toMatchObject([sorted(samples[0])]);
    const { layout } = await tool.layout(file, keys[0]);
    expect(layout.map((span) => span.name)).toEqual(expect.arrayContaining(['type', 'key']));
  });

  test('the digest depends on the content and not on the format, or is refused', async () => {
    const digestOf = (file) => tool.digest(file).catch((error) => error);
    const digest = await digestOf(source());
    if (type.commands.length === 0) return expect(digest).toBeInstanceOf(tool.UnsupportedError);
    expect(digest).toMatch(/^[0-9a-f]{40}$/);
    expect(await digestOf(await snapshot())).toBe(digest);
    expect(await digestOf(source(1))).not.toBe(digest);
  });

  test.each([
    ['exports', source],
    ['snapshots', snapshot],
  ])('diff of %s tells each sample from the next', async (_, file) => {
    const differences = (await tool.diff(await file(0), await file(1))).keys;
    expect(differences.map(({ key, change, changes }) => [String(key), change, changes.length > 0]).sort()).toEqual(
      keys.map((key) => [key, 'changed', true]),
    );
  });

  test.each([1, samples.length - 1])('a patch turns each sample into the one %i places on', async (shift) => {
    const patch = scratchPath('patch.resp');
    await tool.diff(await snapshot(), await snapshot(shift), { patch });
    const commands = [await converted(source(), 'resp'), patch].map((file) => readFileSync(file));
    await expectSameData(scratchFile(Buffer.concat(commands), 'appendonly.aof'), source(shift));
  });

  test('push gives them to our server, or refuses if the Redis 7.4 that it follows could not hold them', async () => {
    const server = await tool.startServer([], { port: 0, writable: true });
    const url = `redis://${HOST}:${server.port}`;
    onTestFinished(() => server.close());
    const { losses } = await tool.convert(source(), {
      output: scratchPath('old.rdb'),
      target: 'redis-7.4',
      allowLoss: true,
    });
    // Our server has every module that we know, whichever server it follows.
    if (losses.length > 0 && name !== 'module') return expect(tool.push(source(), url)).rejects.toThrow(tool.LossError);
    await tool.push(source(), url);
    await expectSameData(url, source());
  });

  // The other types need a module, or a server that has not been released.
  test.runIf(type.commands.length > 0 && hasServer('redis-8.8'))(
    'push gives them to Redis, whose digest is ours',
    async () => {
      const redis = await startRedis({ server: 'redis-8.8' });
      await tool.push(source(), `redis://${HOST}:${redis.port}`);
      expect(String(await redis.call('DEBUG', 'DIGEST'))).toBe(await tool.digest(source()));
    },
  );

  test('salvage keeps them from a snapshot that is cut off in a later key', async () => {
    const later = scratchFile(`${JSON.stringify({ db: 1, key: 'later', value: 'will be cut off' })}\n`, 'later.jsonl');
    const whole = readFileSync(await converted([source(), later], 'rdb'));
    const output = scratchPath('repaired.rdb');
    const { intact } = await tool.repair(scratchFile(whole.subarray(0, -15), 'dump.rdb'), { output, salvage: true });
    expect(intact).toBe(false);
    await expectSameData(output, source());
  });
});
