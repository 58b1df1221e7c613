import { expect, test } from 'vitest';
import { ShardRoster } from '../../../src/jobs/pull/shard-roster.js';
import { slotOwners } from '../../../src/model/shards.js';

const view = (primaries) =>
  Object.entries(primaries).map(([id, slots]) => ({ id, slots: slots.length ? [slots] : [] }));

/** Takes in the views a second apart. */
function rosterAfter(...views) {
  const roster = new ShardRoster({ shards: [], moves: [] });
  for (const [index, primaries] of views.entries()) roster.update(view(primaries), index * 1000);
  return roster;
}

const nodesOf = ({ present }) => Object.fromEntries(Array.from(present, ([name, { id }]) => [name, id]));
const TWO = { a: [0, 99], b: [100, 16383] };

test('after a failover the log goes to the new primary, though the old one still seems to be one', () => {
  const roster = rosterAfter(TWO, { a: [], b: [100, 16383], c: [0, 99] }, { b: [100, 16383], c: [0, 99] });
  expect(nodesOf(roster)).toMatchObject({ 'shard-1': 'c', 'shard-2': 'b' });
  expect(roster.index.moves).toHaveLength(2);
  expect(roster.index.shards.filter(({ to }) => to === undefined)).toHaveLength(2);
  expect(roster.index.shards).toHaveLength(2);
});

test('a primary that joins gets a log, and one that leaves ends its own', () => {
  const joined = { ...TWO, c: [] };
  expect(rosterAfter(TWO, joined).present.size).toBe(2);
  const roster = rosterAfter(TWO, joined, joined, { ...joined, a: [0, 49], c: [50, 99] }, { b: TWO.b, c: [0, 99] });
  expect(roster.index.shards).toEqual([
    { name: 'shard-1', from: 0, to: 4000, node: 'a' },
    { name: 'shard-2', from: 0, node: 'b' },
    { name: 'shard-3', from: 2000, node: 'c' },
  ]);
  const ownersAt = (time) => [0, 50, 100].map((slot) => slotOwners(roster.index.moves, time)[slot]);
  expect(ownersAt(2999)).toEqual(['shard-1', 'shard-1', 'shard-2']);
  expect(ownersAt(3000)).toEqual(['shard-1', 'shard-3', 'shard-2']);
  roster.forgetMovesBefore(3500);
  expect([ownersAt(3000), ownersAt(4000)]).toEqual([
    ['shard-1', 'shard-3', 'shard-2'],
    ['shard-3', 'shard-3', 'shard-2'],
  ]);
});
