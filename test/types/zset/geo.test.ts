import { expect, test } from 'vitest';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { startRedis } from '../../support/start-redis.js';
import { engineClient } from '../../support/test-engine.js';
import geo from '../../support/workloads/geo.js';

const SICILY = 'GEOADD sicily 13.361389 38.115556 Palermo 15.087269 37.502669 Catania';

test.runIf(hasRedis())('random commands get the real replies', async () => {
  const { redis, ours } = await expectSameReplies(geo);
  for (const key of await redis.call('KEYS', 'geo:*')) {
    expect(ours.call('ZRANGE', key, 0, -1, 'WITHSCORES')).toEqual(await redis.call('ZRANGE', key, 0, -1, 'WITHSCORES'));
  }
});

test.runIf(hasRedis() && process.arch === 'x64' && process.platform === 'linux')(
  'over 99% of stored distances equal the real ones to the last bit',
  async () => {
    const random = new Random(1);
    const names = Array.from({ length: 3000 }, (_, index) => index);
    const degrees = (limit) => String(random.between(-limit * 1e5, limit * 1e5) / 1e5);
    const places = names.flatMap((name) => [degrees(180), degrees(85), name]);
    const distancesOn = async ({ call }) => {
      await call('GEOADD', 'world', ...places);
      await call('GEORADIUS', 'world', '2.35', '48.85', 30000, 'km', 'STOREDIST', 'out');
      return (await call('ZMSCORE', 'out', ...names)).map(Number);
    };
    const [ours, real] = [await distancesOn(engineClient()), await distancesOn(await startRedis())];
    expect(names.filter((name) => ours[name] !== real[name]).length).toBeLessThan(names.length / 100);
    expect(names.filter((name) => Math.abs(ours[name] / real[name] - 1) > 1e-13)).toEqual([]);
  },
);

test.runIf(hasRedis() && process.arch === 'x64')('any score decodes as on the real server', async () => {
  const scores = ['-1', '-2.5', '0.5', '1e16', '1e19', '1e30', '-1e30', 'inf', '-inf'];
  const commands = [
    ['ZADD', 'z', ...scores.flatMap((score) => [score, score])],
    ['GEOPOS', 'z', ...scores],
    ['GEOHASH', 'z', ...scores],
  ];
  const [ours, redis] = [engineClient(), await startRedis()];
  for (const command of commands) expect(ours.call(...command)).toEqual(await redis.call(...command));
});

test('STOREDIST stores distances in the unit of the search', async () => {
  await expectTranscript(
    [
      [SICILY, 2],
      ['GEOSEARCHSTORE out sicily FROMLONLAT 15 37 BYBOX 400 400 km STOREDIST', 2],
      ['ZRANGE out 0 -1 WITHSCORES', ['Catania', '56.4412578701582', 'Palermo', '190.44242984775784']],
    ],
    { since: '7.4' },
  );
});

test('a search needs one centre and one outline', async () => {
  const error = (text) => ({ error: `ERR ${text}` });
  await expectTranscript([
    [SICILY, 2],
    ['GEOSEARCH sicily FROMMEMBER Palermo FROMLONLAT 1 1 BYRADIUS 1 m', error('syntax error')],
    ['GEOSEARCH sicily FROMMEMBER Palermo BYRADIUS 1 m BYBOX 1 1 m', error('syntax error')],
    [
      'geosearch sicily BYRADIUS 1 m ASC DESC',
      error('exactly one of FROMMEMBER or FROMLONLAT can be specified for geosearch'),
    ],
    [
      'GEOSEARCH sicily FROMLONLAT 1 1 ASC DESC',
      error('exactly one of BYRADIUS and BYBOX can be specified for GEOSEARCH'),
    ],
    [
      'GEORADIUS sicily 1 1 1 m STORE out WITHDIST',
      error('STORE option in GEORADIUS is not compatible with WITHDIST, WITHHASH and WITHCOORD options'),
    ],
    ['GEORADIUSBYMEMBER missing Rome far away', []],
  ]);
});

test('BYPOLYGON finds what is inside a concave polygon, nearest to its centroid first', () => {
  const { call } = engineClient();
  call('GEOADD', 'g', 1, 1, 'corner', 3, 1, 'east', 1, 2.5, 'north', 3, 3, 'notch', 5, 1, 'outside');
  const outline = ['BYPOLYGON', 6, 0, 0, 4, 0, 4, 2, 2, 2, 2, 4, 0, 4];
  expect(call('GEOSEARCHSTORE', 'out', 'g', ...outline, 'COUNT', 1)).toBe(1);
  expect(call('ZRANGE', 'out', 0, -1)).toEqual(['north']);
  expect(call('GEOSEARCH', 'g', ...outline).sort()).toEqual(['corner', 'east', 'north']);
  expect(call('GEOSEARCH', 'g', 'FROMLONLAT', 1, 1, ...outline)).toEqual({ error: 'ERR syntax error' });
  expect(call('GEOSEARCH', 'g', ...outline.slice(0, -1)).error).toMatch('at least 3 vertices');
});
