// The models against today's servers. With `--reporter=verbose` it prints the errors that docs/memory.md lists.
import { expect, test } from 'vitest';
import { memory } from '../../../src/index.js';
import { FEATURE, parseTarget, targetHas } from '../../../src/model/target.js';
import { loadedServer } from '../../support/loaded-server.js';
import { Random } from '../../support/random.js';
import { CURRENT_SERVERS, hasServer } from '../../support/real-redis.js';

/** Other releases can be judged too, if they are installed in TEST_SERVERS. */
const SERVERS = process.env.MEMORY_SERVERS?.split(',') ?? CURRENT_SERVERS;
const LATER = 4102444800000;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** For each shape: how many keys, and the commands that build one. */
function shapes(release) {
  const random = new Random(9);
  const text = (most) => times(random.below(most + 1), () => 'abcdefghijklmnop'[random.below(16)]).join('');
  const elements = (least, spread, make) => times(least + random.below(spread), make).flat();
  const collections = {
    hashes: ['HSET', (i) => [`field${i}`, text(30)]],
    sets: ['SADD', (i) => `${i}:${text(40)}`],
    'integer sets': ['SADD', () => random.below(1e6)],
    'sorted sets': ['ZADD', (i) => [random.below(1e5) / 4, `${i}:${text(40)}`]],
    lists: ['RPUSH', () => text(60)],
  };
  const entries = (key) =>
    times(1 + random.below(200), (i) => ['XADD', key, `${1.7e12 + i * 77}-0`, 'field', text(30)]);
  return {
    counters: [1500, (key) => [['SET', key, random.below(30_000)]]],
    'short strings with expiries': [1500, (key) => [['SET', key, text(50), 'PXAT', LATER]]],
    'longer strings': [1000, (key) => [['SET', key, text(300)]]],
    ...Object.fromEntries(
      Object.entries(collections).flatMap(([name, [command, make]]) => [
        [`small ${name}`, [200, (key) => [[command, key, ...elements(1, 20, make)]]]],
        [`large ${name}`, [6, (key) => [[command, key, ...elements(600, 2000, make)]]]],
      ]),
    ),
    'hashes with one long value': [
      600,
      (key) => [['HSET', key, ...elements(1, 20, collections.hashes[1]), 'about', 'x'.repeat(65) + text(200)]],
    ],
    ...(targetHas(release, FEATURE.fieldExpiry) && {
      'hashes with expiring fields': [
        200,
        (key) => [
          ['HSET', key, ...elements(3, 40, collections.hashes[1])],
          ['HPEXPIREAT', key, LATER, 'FIELDS', 2, 'field0', 'field2'],
        ],
      ],
    }),
    streams: [10, entries],
    'streams with groups': [
      10,
      (key) => [
        ...entries(key),
        ['XGROUP', 'CREATE', key, 'readers', 0],
        ...['ann', 'bob'].map((name) => ['XREADGROUP', 'GROUP', 'readers', name, 'COUNT', 30, 'STREAMS', key, '>']),
      ],
    ],
  };
}

const keysOf = (prefix, count) => times(count, (i) => `${prefix}:${'k'.repeat(i % 36)}${i}`);
const percent = (estimate, actual) => (estimate / actual - 1) * 100;

test.runIf(hasServer(...SERVERS)).for(SERVERS)(
  'each shape is within 3 percent of MEMORY USAGE on %s',
  async (name, { annotate }) => {
    const all = Object.entries(shapes(parseTarget(name)));
    const commands = all.flatMap(([, [count, build]], index) => keysOf(index, count).flatMap(build));
    const { server, file, growth } = await loadedServer(commands, name);
    // A build from source does not know its release.
    const report = await memory(file, { top: 1e6, target: CURRENT_SERVERS.includes(name) ? undefined : name });
    // Keys that get on no list take a quicker path.
    expect((await memory(file, { top: 0, target: report.target })).memory).toBe(report.memory);
    const estimates = new Map(report.biggest.map((each) => [String(each.key), each]));
    const errors = [];
    for (const [index, [shape, [count]]] of all.entries()) {
      const keys = keysOf(index, count);
      const usages = await Promise.all(keys.map((key) => server.call('MEMORY', 'USAGE', key, 'SAMPLES', 0)));
      const encodings = await Promise.all(keys.map((key) => server.call('OBJECT', 'ENCODING', key)));
      const estimated = keys.map((key) => estimates.get(key));
      const sum = (sizes) => sizes.reduce((total, size) => total + size);
      const error = percent(sum(estimated.map(({ memory }) => memory)), sum(usages));
      errors.push(`${shape} ${error.toFixed(2)}%`);
      expect.soft(Math.abs(error), shape).toBeLessThan(3);
      expect
        .soft(
          estimated.map(({ encoding }) => encoding),
          shape,
        )
        .toEqual(encodings);
      // Nothing in these is left to chance.
      if (!/^(large|hashes with)/.test(shape) && CURRENT_SERVERS.includes(name))
        expect
          .soft(
            estimated.map(({ memory }) => memory),
            shape,
          )
          .toEqual(usages);
    }
    await annotate([...errors, `used_memory ${percent(report.total, growth).toFixed(2)}%`].join('\n'));
    expect(Math.abs(percent(report.total, growth))).toBeLessThan(5);
  },
);
