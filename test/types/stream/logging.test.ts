import { expect, test } from 'vitest';
import { randomCommands } from '../../support/differential.js';
import streams, { consumerName, content, groupName, trimOptions } from '../../support/workloads/streams.js';
import { contentOf, observe, replaySession, session, streamAt } from './support.js';

/** Adds what depends on the time, and what only later servers know. */
function timeBound(random) {
  if (!random.oneIn(5)) return streams(random);
  const key = random.key('stream');
  const idempotence = random.pick([['IDMPAUTO', 'p'], ['IDMP', 'q', random.below(9)], []]);
  const policy = random.pick(['KEEPREF', 'DELREF', 'ACKED']);
  const claim = ['CLAIM', random.below(500), 'COUNT', 3];
  return random.pick([
    ['XADD', 'timed', ...idempotence, ...(random.oneIn(9) ? trimOptions(random) : []), '*', ...content(random)],
    ['XTRIM', key, policy, ...trimOptions(random)],
    ['XREADGROUP', 'GROUP', groupName(random), consumerName(random), ...claim, 'STREAMS', key, '>'],
  ]);
}

function loggedContent(ours, key) {
  const { groups, ...rest } = contentOf(streamAt(ours, key));
  return { ...rest, groups: groups.map((group) => ({ ...group, consumers: group.consumers.map(({ name }) => name) })) };
}

test('what is propagated replays to the same streams', () => {
  const live = session();
  live.engine.store.thresholds.streamNodeMaxEntries = 4;
  const { log } = observe(live);
  for (const command of randomCommands(timeBound, 1, 5000)) {
    live.engine.clock.now += 7;
    live.call(...command);
  }
  const replay = replaySession({ now: 1 });
  for (const command of log) expect(replay.call(...command)?.error, command.join(' ')).toBeUndefined();
  for (const key of ['timed', 'stream:0', 'stream:1', 'stream:2', 'stream:3', 'stream:4']) {
    expect(loggedContent(replay, key)).toEqual(loggedContent(live, key));
  }
  expect(replay.engine.clock.relativeTimes).toBe(0);
});

test('reads and claims are logged as their outcome, and announced once', () => {
  const ours = session({ now: 5000 });
  const seen = observe(ours);
  ours.run(
    'XADD s MAXLEN ~ 5 * f v',
    'XGROUP CREATE s g 0',
    'XREADGROUP GROUP g ann STREAMS s >',
    'XREADGROUP GROUP g ann STREAMS s 0',
    'XDEL s 5000-0',
    'XAUTOCLAIM s g ann 0 -',
    'XCLAIM s g ann 0 1 LASTID 6000',
  );
  expect(seen.log.map((words) => words.join(' '))).toEqual([
    'XADD s MAXLEN = 1 5000-0 f v',
    'XGROUP CREATE s g 0',
    'XGROUP CREATECONSUMER s g ann',
    'XCLAIM s g ann 0 5000-0 TIME 5000 RETRYCOUNT 1 FORCE JUSTID LASTID 5000-0',
    'XGROUP SETID s g 5000-0 ENTRIESREAD 1',
    'XDEL s 5000-0',
    'XCLAIM s g ann 0 5000-0 TIME 5000 RETRYCOUNT 2 FORCE JUSTID LASTID 5000-0',
    'XGROUP SETID s g 6000-0 ENTRIESREAD 1',
  ]);
  expect(seen.events).toEqual(['xadd', 'xgroup-create', 'xgroup-createconsumer', 'xdel']);
});

test('a trim that spares unacknowledged entries is logged by ID', () => {
  const ours = session();
  ours.run('XADD s 1 f v', 'XADD s 2 f v', 'XADD s 3 f v', 'XGROUP CREATE s g 3', 'XCLAIM s g c 0 1 FORCE');
  const { log } = observe(ours);
  ours.run('XTRIM s ACKED MAXLEN 2');
  expect(log).toEqual([['XTRIM', 's', 'ACKED', 'MINID', '3-0']]);
});

test('a message sent again after its duration is added, and survives a replay', () => {
  const live = session({ now: 1000 });
  const { log } = observe(live);
  expect(live.run('XADD s IDMP p i * f v', 'XADD s IDMP p i * f v')).toBe('1000-0');
  live.engine.clock.now = 200_000;
  expect(live.run('XADD s IDMP p i * f v')).toBe('200000-0');
  const replay = replaySession();
  for (const command of log) replay.call(...command);
  expect(replay.run('XLEN s')).toBe(2);
});

test('a replay takes its times from the log alone', () => {
  const replay = replaySession({ now: 50, loggedTime: 700 });
  replay.run(
    'XADD s 1-0 f v',
    'XADD s 2-0 f v',
    'XGROUP CREATE s g 0',
    'XGROUP CREATECONSUMER s g idle',
    'XCLAIM s g busy 0 1-0 TIME 900 RETRYCOUNT 3 JUSTID FORCE',
    'XCLAIM s g busy 0 2-0 TIME 800 RETRYCOUNT 1 JUSTID FORCE',
  );
  const [{ pending, consumers }] = contentOf(streamAt(replay, 's')).groups;
  expect(pending.map(({ deliveryTime }) => deliveryTime)).toEqual([900, 800]);
  expect(consumers.flatMap(({ seenTime, activeTime }) => [seenTime, activeTime])).toEqual([900, 900, 700, -1]);
});

test('a replay takes the forms that only logs hold', () => {
  const replay = replaySession({ now: 50 });
  expect(replay.run('XADD s IDMP p i 1-0 f v', 'XADD s IDMP p i * f v')).toBe('1-0');
  expect(replay.run('XADD s 2-0 f v', 'XADD s 3-0 f v', 'XTRIM s MAXLEN = 1 LIMIT 1')).toBe(2);
  expect(replay.run('XADD empty MAXLEN 0 0-1 x y', 'XSETID empty 0-0 ENTRIESADDED 0 MAXDELETEDID 0-0')).toBe('OK');
  expect(replay.engine.clock.relativeTimes).toBe(0);
  expect(replay.run('XADD s * f v')).toBe('50-0');
  expect(replay.engine.clock.relativeTimes).toBe(1);
});
