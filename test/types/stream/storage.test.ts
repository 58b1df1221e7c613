import { expect, test } from 'vitest';
import { DamageError } from '../../../src/base/errors.js';
import { Slice } from '../../../src/base/slice.js';
import { ListpackBuilder } from '../../../src/encoding/packed/listpack-builder.js';
import { STREAM_KIND } from '../../../src/types/stream/live/kind.js';
import { SortedList } from '../../../src/types/stream/live/sorted-list.js';
import { DEFAULT_IDEMPOTENCE, ZERO_ID } from '../../../src/types/stream/state.js';
import { randomCommands } from '../../support/differential.js';
import { Random } from '../../support/random.js';
import streams from '../../support/workloads/streams.js';
import { contentOf, session, streamAt } from './support.js';

test('a sorted list agrees with a sorted array', () => {
  const random = new Random(1);
  const list = new SortedList((item, key) => item - key);
  const model = [];
  for (let step = 0; step < 6000; step++) {
    const key = random.below(2000);
    const at = model.findLastIndex((item) => item < key) + 1;
    const isPresent = model[at] === key;
    const after = isPresent ? at + 1 : at;
    const found = [list.before(key), list.atOrBefore(key), list.find(key), list.atOrAfter(key), list.after(key)];
    expect(found).toEqual([model[at - 1], model[after - 1], isPresent ? key : undefined, model[at], model[after]]);
    if (isPresent) list.remove(key);
    else list.insert(key, key);
    model.splice(at, after - at, ...(isPresent ? [] : [key]));
  }
  expect([[...list], list.size, list.first, list.last]).toEqual([model, model.length, model[0], model.at(-1)]);
});

test('a loaded copy equals its source, and both give all their memory back', () => {
  const ours = session();
  const { store } = ours.engine;
  for (const command of randomCommands(streams, 3, 2000)) ours.call(...command);
  ours.run(
    'XADD stream:0 IDMP p i * a 1',
    'XADD stream:0 IDMP p i * a 1',
    'XCFGSET stream:1 IDMP-MAXSIZE 7',
    'XGROUP CREATE stream:2 late 0',
    'XADD stream:2 9000000000000-1 a 1',
    'XADD stream:2 9000000000000-2 a 2',
    'XNACK stream:2 late FATAL IDS 2 9000000000000-2 9000000000000-1 FORCE',
  );
  for (const key of ['stream:0', 'stream:1', 'stream:2', 'stream:3', 'stream:4']) {
    const copy = STREAM_KIND.load(store, streamAt(ours, key));
    expect(contentOf(copy)).toEqual(contentOf(streamAt(ours, key)));
    expect(contentOf(copy).entries).toEqual(ours.run(`XRANGE ${key} - +`));
    store.cells.free(copy.cell);
  }
  expect(
    contentOf(streamAt(ours, 'stream:2'))
      .groups.at(-1)
      .released.map((id) => id.seq),
  ).toEqual([2, 1]);
  ours.client.db.clear();
  expect(store.heap.used).toBe(0);
});

/** A stream of nodes with the master field `f`, each given as its base time and its elements after the header. */
function streamOf(nodes, lastMs = 100) {
  return {
    type: 'stream',
    visit(visitor) {
      for (const [ms, liveCount, ...elements] of nodes) {
        const builder = new ListpackBuilder();
        for (const element of [liveCount, 0, 1, Slice.of('f'), 0, ...elements]) builder.append(element);
        visitor.streamNode({ ms, seq: 0 }, builder.finish());
      }
      const ids = { lastId: { ms: lastMs, seq: 0 }, firstId: ZERO_ID, maxDeletedId: ZERO_ID };
      visitor.streamState({ length: 99, ...ids, entriesAdded: 99, groups: [], idempotence: DEFAULT_IDEMPOTENCE });
    },
  };
}

const entry = (msDelta) => [2, msDelta, 0, 7, 4];

test('the nodes decide the length of a loaded stream', () => {
  const nodes = [
    [1, 2, ...entry(0), ...entry(1)],
    [5, 0],
  ];
  expect(STREAM_KIND.load(session().engine.store, streamOf(nodes)).length).toBe(2);
});

test.each([
  ['a wrong live count', [5, 2, ...entry(0)]],
  ['a cut entry', [5, 1, 2, 0, 0]],
  ['a wrong element count', [5, 1, 2, 0, 0, 7, 900]],
  ['entries out of order', [5, 2, ...entry(1), ...entry(0)]],
  ['an entry below its node', [5, 1, ...entry(-1)]],
  ['a node that overlaps the one before', [2, 1, ...entry(5)]],
  ['an entry beyond the last ID', [5, 1, ...entry(200)]],
])('loading refuses %s, and leaks nothing', (_, node) => {
  const { store } = session().engine;
  expect(() => STREAM_KIND.load(store, streamOf([[1, 1, ...entry(2)], node]))).toThrow(DamageError);
  expect(store.heap.used).toBe(0);
});

test('a backlog of many runs can be claimed, worked off and built up again', () => {
  const ours = session();
  const ids = Array.from({ length: 3000 }, (_, i) => `${i + 1}-0`);
  for (const id of ids) ours.call('XADD', 's', id, 'f', 'v');
  ours.run('XGROUP CREATE s g 0', 'XREADGROUP GROUP g ann CLAIM 5 STREAMS s >');
  ours.call('XCLAIM', 's', 'g', 'bob', 0, ...ids.filter((_, i) => i % 3 === 0).reverse());
  expect(ours.run('XPENDING s g').flat(2)).toEqual([3000, '1-0', '3000-0', 'ann', '2000', 'bob', '1000']);
  expect(ours.run('XGROUP DELCONSUMER s g ann')).toBe(2000);
  expect(ours.call('XACK', 's', 'g', ...ids)).toBe(1000);
  expect(ours.run('XCLAIM s g bob 0 7 FORCE', 'XPENDING s g - + 9')).toEqual([['7-0', 'bob', 0, 2]]);
});

test('an ID behind a node of deleted entries gets a node of its own', () => {
  const ours = session();
  ours.run('XADD s 5-0 f v', 'XADD s 9-0 f v', 'XDEL s 9-0', 'XTRIM s MINID 7', 'XSETID s 9-0 MAXDELETEDID 1-0');
  expect(ours.run('XSETID s 1-0', 'XADD s 2-0 f v', 'XREVRANGE s 3 -')).toEqual([['2-0', ['f', 'v']]]);
});
