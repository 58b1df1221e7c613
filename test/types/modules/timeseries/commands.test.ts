import { expect, test } from 'vitest';
import { engineClient } from '../../../support/test-engine.js';
import { recorded } from './support.js';

test.each(recorded('timeseries/transcripts.json.gz'))(
  'random commands get the replies of RedisTimeSeries 8.8, in RESP$protocol and database $db',
  ({ protocol, db, steps }) => {
    const { client, send } = engineClient();
    client.reply.protocol = protocol;
    client.dbIndex = db;
    for (const [command, reply] of steps) {
      send(command);
      const ours = client.reply.out.toBuffer().toString('latin1');
      expect(ours.replace(/(?<=memoryUsage\r\n:)\d+/, '0'), command.join(' ')).toBe(reply.replaceAll(',-nan', ',nan'));
    }
  },
);

test.each([
  ['100000', '100000'],
  ['0.5', '5E-1'],
  ['4e15', '4000000000000000'],
  ['5e15', '5E15'],
  ['9007199254740992', '9007199254740992'],
  ['123456789012345678', '1.2345678901234568E17'],
  ['-0', '-0'],
  ['-NaN', 'NaN'],
])('the value %s reads back as %s', (given, shown) => {
  const { call } = engineClient();
  call('TS.ADD', 's', 1, given);
  expect(call('TS.GET', 's')).toEqual([1, shown]);
});

test('what takes its time from the clock is propagated with that time', () => {
  const { engine, call } = engineClient();
  const propagated = [];
  const ignore = () => {};
  const propagate = (_db, words) => propagated.push(words.map((word) => word.toLatin1?.() ?? String(word)).join(' '));
  engine.observer = { propagate, keyLookedUp: ignore, keyAdded: ignore, keyChanged: ignore, event: ignore };
  engine.clock.now = 500;
  call('TS.ADD', 's', '*', 1);
  call('TS.MADD', 's', '*', 2, 's', 7, 3);
  call('TS.INCRBY', 's', 4);
  call('TS.DECRBY', 's', 4, 'TIMESTAMP', '*');
  expect(propagated).toEqual([
    'TS.ADD s 500 1',
    'TS.MADD s 7 3',
    'TS.INCRBY s 4 TIMESTAMP 500',
    'TS.DECRBY s 4 TIMESTAMP 500',
  ]);
});

test('EMPTY refuses a gap whose reply would fill the memory', () => {
  const { call } = engineClient();
  for (const timestamp of [1, 2 ** 50]) call('TS.ADD', 's', timestamp, 1);
  expect(call('TS.RANGE', 's', '-', '+', 'AGGREGATION', 'sum', 1, 'EMPTY').error).toMatch(/more than 10000000 buckets/);
});
