import { expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { keyPositions } from '../../../src/engine/command.js';
import { observe, session } from './support.js';

function blockedBy(line, ...setup) {
  const ours = session({ now: 1000 });
  ours.run('XADD s 5-1 f v', 'XGROUP CREATE s g $', ...setup);
  const { waits } = observe(ours);
  expect(ours.send(line.split(' '))).toBeUndefined();
  return waits;
}

test('XREAD waits with each $ resolved', () => {
  const retryAs = 'XREAD BLOCK 50 STREAMS s new 5-1 0-0'.split(' ');
  expect(blockedBy('XREAD BLOCK 50 STREAMS s new $ $')).toEqual([
    { keys: ['s', 'new'], type: 'stream', deadline: 1050, retryAs },
  ]);
});

test('XREADGROUP with CLAIM waits only until a pending entry is idle enough', () => {
  expect(blockedBy('XREADGROUP GROUP g c BLOCK 0 CLAIM 300 STREAMS s >', 'XCLAIM s g d 0 5-1 TIME 900 FORCE')).toEqual([
    { keys: ['s'], type: 'stream', deadline: 0, wakeOnDelete: true, retryAt: 1200 },
  ]);
});

test('a client that may not wait gets nil', () => {
  expect(session().run('XREAD BLOCK 0 STREAMS s $')).toBeNull();
});

test('of the changes to groups, only those that waiters care about touch the key', () => {
  const ours = session();
  ours.run('XADD s 1-0 f v');
  const { changedKeys } = observe(ours);
  ours.run('XGROUP CREATE s g 0', 'XREADGROUP GROUP g c STREAMS s >', 'XCLAIM s g d 0 1-0');
  expect(changedKeys).toEqual([]);
  ours.run('XNACK s g FAIL IDS 1 1-0', 'XGROUP DESTROY s g');
  expect(changedKeys).toEqual(['s', 's']);
});

test.each([
  ['XREAD COUNT 1 STREAMS a b 0 0', [4, 5]],
  ['XREADGROUP GROUP streams streams NOACK STREAMS a >', [6]],
  ['XREAD STREAMS a b 0', []],
  ['XREAD COUNT 1 BLOCK', []],
])('the keys of %s', (line, positions) => {
  const args = line.split(' ').map(Slice.of);
  expect(keyPositions(session().engine.commands.find(args), args)).toEqual(positions);
});
