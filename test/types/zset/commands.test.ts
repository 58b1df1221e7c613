import { expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { Store } from '../../../src/engine/storage/store.js';
import { SORTED_SET_KIND } from '../../../src/types/zset/live/sorted-set.js';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { engineClient } from '../../support/test-engine.js';
import sortedSets from '../../support/workloads/sorted-sets.js';

/** Before 7.2, a server prints 17 digits. */
function asNumbers(reply) {
  if (Array.isArray(reply)) return reply.map(asNumbers);
  return typeof reply === 'string' && /^-?\d[\d.]*(e[+-]\d+)?$/.test(reply) ? String(Number(reply)) : reply;
}

function withSetsAndEncodings(random) {
  if (random.oneIn(30)) return ['SADD', random.key('set'), `m${random.below(20)}`, random.below(5)];
  if (random.oneIn(20) && hasRedis('7.2')) return ['OBJECT', 'ENCODING', `zset:${random.below(5)}`];
  return sortedSets(random);
}

function valueWith(entries) {
  const visit = (visitor) => {
    for (const [member, score] of entries) visitor.scoredMember(Slice.of(member), score);
  };
  return { type: 'zset', visit };
}

function contents(set, descending = false, span = set.all) {
  const entries = [];
  set.each(span, descending, (member, score) => entries.push(`${member.toLatin1()} ${score}`));
  return entries;
}

test.runIf(hasRedis())('random commands get the real replies', async () => {
  await expectSameReplies(withSetsAndEncodings, { count: 5000, normalize: hasRedis('7.2') ? undefined : asNumbers });
});

test('a big sorted set keeps its order and ranks as it grows and shrinks, and frees all its memory', () => {
  const random = new Random(1);
  const store = new Store();
  const model = new Map(Array.from({ length: 20000 }, (_, index) => [`m${index}`, random.below(500)]));
  const set = SORTED_SET_KIND.load(store, valueWith(model));
  const expectModel = () => {
    const sorted = [...model].sort(([a, aScore], [b, bScore]) => aScore - bScore || (a < b ? -1 : 1));
    const lines = sorted.map((entry) => entry.join(' '));
    expect(contents(set).join()).toBe(lines.join());
    expect(contents(set, true, { start: 5, end: lines.length - 7 }).join()).toBe(lines.slice(5, -7).reverse().join());
    expect(sorted.filter(([member], rank) => set.rank(Slice.of(member)) !== rank)).toEqual([]);
    return sorted;
  };
  expectModel();
  for (const addsInTen of [9, 0, 0, 7]) {
    for (let step = 0; step < 50000; step++) {
      const [member, score] = [`m${random.below(40000)}`, random.between(-20, 520)];
      if (random.below(10) < addsInTen) {
        set.put(Slice.of(member), score);
        model.set(member, score);
      } else {
        set.remove(Slice.of(member));
        model.delete(member);
      }
    }
    expectModel();
  }
  for (const [member] of expectModel().slice(10, -10)) model.delete(member);
  set.removeSpan({ start: 10, end: set.length - 10 });
  expectModel();
  store.cells.free(set.cell);
  expect(store.heap.used).toBe(0);
});

test('loading refuses a repeated member, and leaks nothing', () => {
  const store = new Store();
  expect(() =>
    SORTED_SET_KIND.load(
      store,
      valueWith([
        ['a', 1],
        ['a', 2],
      ]),
    ),
  ).toThrow('member twice');
  expect(store.heap.used).toBe(0);
});

test('only the big encoding keeps the sign of 0, and it scans with 17 digits', async () => {
  const long = 'x'.repeat(65);
  await expectTranscript(
    [
      ['ZADD z -0 a 0.1 b', 2],
      ['ZSCAN z 0', ['0', ['a', '0', 'b', '0.1']]],
      [`ZADD z -0 ${long}`, 1],
      ['OBJECT ENCODING z', 'skiplist'],
      ['COPY z copy', 1],
      [`ZSCORE copy ${long}`, '-0'],
      ['ZSCAN z 0 MATCH b', ['0', ['b', '0.10000000000000001']]],
      ['ZREVRANK z b WITHSCORE', [0, '0.1']],
      ['ZRANK z c WITHSCORE', null],
    ],
    { since: '7.4' },
  );
});

test('sums run from the smallest input up', async () => {
  await expectTranscript([
    ['ZADD big 1 a 0 b 0 c', 3],
    ['ZADD middle -1e20 a 0 b', 2],
    ['ZADD small 1e20 a', 1],
    ['ZINTER 3 big middle small WITHSCORES', ['a', '1']],
    ['ZUNION 3 big middle small WITHSCORES', ['b', '0', 'c', '0', 'a', '1']],
  ]);
});

test('AGGREGATE COUNT adds weights, whatever the scores', async () => {
  await expectTranscript(
    [
      ['ZADD z 10 a inf b', 2],
      ['SADD s b c', 2],
      ['ZUNION 2 z s AGGREGATE COUNT WITHSCORES', ['a', '1', 'c', '1', 'b', '2']],
      ['ZINTERSTORE out 2 z s WEIGHTS 2 3 AGGREGATE COUNT', 1],
      ['ZSCORE out b', '5'],
    ],
    { since: '8.8' },
  );
});

test('a lexical range over mixed scores in a listpack is the first run within bounds', async () => {
  await expectTranscript([
    ['ZADD z 1 a 2 c 3 z 4 d 5 e', 5],
    ['ZRANGEBYLEX z [b [f', ['c']],
    ['ZREVRANGEBYLEX z [f [b', ['e', 'd', 'z', 'c']],
    ['ZREMRANGEBYLEX z [b [f', 1],
  ]);
});

test('blocking pops wait for a key, and are logged as plain ones', () => {
  const { engine, call } = engineClient();
  call('ZADD', 'z', 1, 'a', 2, 'b', 3, 'c');
  const [logged, waits] = [[], []];
  const ignore = () => {};
  engine.observer = {
    ...{ keyLookedUp: ignore, keyChanged: ignore, event: ignore },
    propagate: (_, words) => logged.push(words.map((word) => word.toLatin1?.() ?? word).join(' ')),
    block: (_, { type, deadline }) => waits.push([type, deadline - engine.clock.now]) === 0,
  };
  expect(call('BZPOPMAX', 'none', 'z', 0)).toEqual(['z', 'c', '3']);
  expect(call('BZMPOP', 0, 1, 'z', 'MIN', 'COUNT', 5)).toEqual([
    'z',
    [
      ['a', '1'],
      ['b', '2'],
    ],
  ]);
  expect(call('BZPOPMIN', 'z', 1.5)).toBeNull();
  expect(logged).toEqual(['ZPOPMAX z', 'ZPOPMIN z 2']);
  expect(waits).toEqual([['zset', 1500]]);
});

test.each([20, 300])('ZRANDMEMBER and ZSCAN pair %i members with their own scores', (size) => {
  const { client, call } = engineClient();
  const names = Array.from({ length: size }, (_, index) => String(index));
  call('ZADD', 'z', ...names.flatMap((name) => [name, name]));
  expect(call('ZSCAN', 'z', 0, 'COUNT', size)).toEqual(['0', names.flatMap((name) => [name, name])]);
  expect(new Set(call('ZRANDMEMBER', 'z', size - 1)).size).toBe(size - 1);
  client.reply.protocol = 3;
  const pairs = call('ZRANDMEMBER', 'z', -400, 'WITHSCORES');
  expect(pairs.filter(([member, score]) => member === score)).toHaveLength(400);
});
