import { describe, expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { earliestFieldExpiry, expireDueFields } from '../../../src/types/hash/live/expiring.js';
import { expectTranscript } from '../../support/differential.js';
import { Random } from '../../support/random.js';
import { observedClient } from '../collection-support.js';

const T = 4102444800000;
const error = (text) => ({ error: `ERR ${text}` });

test('the HEXPIRE family answers as Redis 7.4 does', async () => {
  await expectTranscript(
    [
      ['HEXPIRE h 10 FIELDS 2 a b', [-2, -2]],
      ['HSET h a 1 b 2 c 3 d 4', 4],
      [`HPEXPIREAT h ${T} XX FIELDS 2 a x`, [0, -2]],
      ['OBJECT ENCODING h', 'listpackex'],
      [`HPEXPIREAT h ${T} GT FIELDS 1 a`, [0]],
      [`HPEXPIREAT h ${T + 1} LT FIELDS 2 b c`, [1, 1]],
      [`HPEXPIREAT h ${T} NX FIELDS 2 c d`, [0, 1]],
      ['HKEYS h', ['d', 'c', 'b', 'a']],
      ['HEXPIRETIME h FIELDS 4 a b d x', [-1, T / 1000 + 1, T / 1000, -2]],
      ['HINCRBY h b 1', 3],
      ['HSET h c 5', 0],
      ['HPEXPIRETIME h FIELDS 2 b c', [T + 1, -1]],
      ['HPERSIST h FIELDS 3 a b x', [-1, 1, -2]],
      ['HEXPIRE h 0 FIELDS 5 a b c d a', [2, 2, 2, 2, -2]],
      ['EXISTS h', 0],
      ['HEXPIRE h -1 FIELDS 1 a', error('invalid expire time, must be >= 0')],
      [`HPEXPIREAT h ${2 ** 46} FIELDS 1 a`, error("invalid expire time in 'hpexpireat' command")],
      ['HEXPIRE h 1 FIELDS 0 a', error('Parameter `numFields` should be greater than 0')],
      ['HTTL h FIELDS 2 a', error('The `numfields` parameter must match the number of arguments')],
      ['HPERSIST h FIELD 1 a', error('Mandatory argument FIELDS is missing or not at the right position')],
    ],
    { since: '7.4' },
  );
});

test('HSETEX, HGETEX and HGETDEL answer as Redis 8 does', async () => {
  await expectTranscript(
    [
      ['HSETEX h FXX FIELDS 1 a 1', 0],
      [`HSETEX h FIELDS 2 a 1 b 2 PXAT ${T} FNX`, 1],
      ['HSETEX h FNX FIELDS 2 c 3 a 9', 0],
      ['HSETEX h KEEPTTL FIELDS 1 a 5', 1],
      ['HSETEX h FXX FIELDS 1 b 6', 1],
      ['HPEXPIRETIME h FIELDS 3 a b c', [T, -1, -2]],
      ['HGETEX h PERSIST FIELDS 2 a x', ['5', null]],
      ['HPEXPIRETIME h FIELDS 1 a', [-1]],
      ['HGETDEL h FIELDS 2 a a', ['5', null]],
      ['HGETEX h PXAT 1 FIELDS 2 b b', ['6', null]],
      ['HSETEX h PXAT 1 FIELDS 1 a 1', 1],
      ['EXISTS h', 0],
      [
        'HSETEX h EX 1 KEEPTTL FIELDS 1 a 1',
        error('Only one of EX, PX, EXAT, PXAT or KEEPTTL arguments can be specified'),
      ],
      ['HSETEX h FXX FNX FIELDS 1 a 1', error('Only one of FXX or FNX arguments can be specified')],
      ['HSETEX h FIELDS 2 a 1', error('wrong number of arguments')],
      ['HGETEX h FIELDS 1 a EX', error('missing expire time')],
      ['HGETEX h FNX FIELDS 1 a', error('unknown argument: FNX')],
    ],
    { since: '8.8' },
  );
});

test("HSETEX takes Valkey's conditions on the key", () => {
  const { run } = observedClient();
  const replies = ['XX', 'NX', 'NX', 'XX'].map((condition) => run(`HSETEX h ${condition} FIELDS 1 a 1`));
  expect(replies).toEqual([0, 1, 0, 1]);
});

describe.each([
  ['a listpack', 512],
  ['a table', 0],
])('in %s', (_form, maxPackedFields) => {
  /** At the time 1000, with `a` and `b` to expire at 1100 and 1200, and a permanent `c`. */
  function prepared() {
    const ours = observedClient();
    const { clock, store } = ours.engine;
    store.thresholds.hashMaxListpackEntries = maxPackedFields;
    clock.now = 1000;
    for (const line of ['HSET h a 1 b 2 c 3', 'HPEXPIRE h 100 FIELDS 1 a', 'HPEXPIRE h 200 FIELDS 1 b']) ours.run(line);
    ours.take();
    const db = ours.engine.database(0);
    return { ...ours, clock, db, row: db.keys.find(Slice.of('h')) };
  }

  test.each([
    ['HEXPIRE h 5 NX FIELDS 3 a c x', ['HPEXPIREAT h 6000 FIELDS 1 c'], ['hexpire h']],
    ['HEXPIRE h 5 XX FIELDS 1 c', [], []],
    ['HEXPIRE h 0 FIELDS 3 a b c', ['HDEL h a b c'], ['hdel h', 'del h']],
    ['HINCRBYFLOAT h a 0.5', ['HSET h a 1.5', 'HPEXPIREAT h 1100 FIELDS 1 a'], ['hincrbyfloat h']],
    ['HSETEX h FNX EX 1 FIELDS 1 d 4', ['HSETEX h PXAT 2000 FIELDS 1 d 4'], ['hset h', 'hexpire h']],
    ['HSETEX h PXAT 5 FIELDS 1 a 4', ['HDEL h a'], ['hset h', 'hdel h']],
    ['HGETEX h PX 5 FIELDS 1 c', ['HPEXPIREAT h 1005 FIELDS 1 c'], ['hexpire h']],
    ['HGETEX h PERSIST FIELDS 2 a c', ['HPERSIST h FIELDS 1 a'], ['hpersist h']],
    ['HGETDEL h FIELDS 2 a x', ['HDEL h a'], ['hdel h']],
  ])('%s is logged in absolute terms', (command, log, events) => {
    const ours = prepared();
    ours.run(command);
    expect(ours.take()).toMatchObject({ log, events });
  });

  test('listings hide an expired field, and naming it removes it', () => {
    const { run, take, clock } = prepared();
    clock.now = 1101;
    expect(run('HGETALL h')).toEqual(['b', '2', 'c', '3']);
    expect(run('HSCAN h 0 NOVALUES')).toEqual(['0', ['b', 'c']]);
    expect(run('HPTTL h FIELDS 2 a b')).toEqual([-2, 99]);
    expect(run('HPERSIST h FIELDS 1 a')).toEqual([-2]);
    expect(run('HLEN h')).toBe(3);
    expect(run('HGET h a')).toBeNull();
    expect(run('HLEN h')).toBe(2);
    expect(take()).toMatchObject({ log: ['HDEL h a'], events: ['hexpired h'] });
  });

  test('a write starts afresh when the last field has expired', () => {
    const { run, take, clock } = prepared();
    run('HDEL h b c');
    take();
    clock.now = 2000;
    expect(run('HINCRBY h a 7')).toBe(7);
    expect(run('HTTL h FIELDS 1 a')).toEqual([-1]);
    expect(take()).toMatchObject({ log: ['HDEL h a', 'HINCRBY h a 7'], events: ['hexpired h', 'del h', 'hincrby h'] });
  });

  test('active expiry takes the earliest fields first', () => {
    const { engine, db, row, clock, take } = prepared();
    clock.now = 2000;
    expect(expireDueFields(engine, db, row, 1)).toBe(1);
    expect(earliestFieldExpiry(db, row)).toBe(1200);
    expect(expireDueFields(engine, db, row)).toBe(1);
    expect(earliestFieldExpiry(db, row)).toBeUndefined();
    expect(take().log).toEqual(['HDEL h a', 'HDEL h b']);
  });

  test('the earliest expiry is known after any change', () => {
    const { run, db, row } = prepared();
    const random = new Random(3);
    const model = new Map(Object.entries({ a: 1100, b: 1200 }));
    for (let step = 0; step < 3000; step++) {
      const field = `f${random.below(60)}`;
      const time = random.oneIn(3) ? undefined : random.between(1001, 1090);
      if (time) run(`HSETEX h PXAT ${time} FIELDS 1 ${field} v`);
      else run(random.pick([`HDEL h ${field}`, `HSET h ${field} v`, `HPERSIST h FIELDS 1 ${field}`]));
      model.set(field, time ?? Infinity);
      expect(earliestFieldExpiry(db, row)).toBe(Math.min(...model.values()));
    }
  });

  test('a replay stores any time, and takes the forms of later servers', () => {
    const { run, clock } = prepared();
    Object.assign(clock, { now: T, expiring: false, replaying: true });
    expect(run('HPEXPIREAT h 0 FIELDS 1 c NX')).toEqual([1]);
    expect(run('HPEXPIREAT h 9223372036854775807 XX GT FIELDS 1 b')).toEqual([1]);
    expect(run('HPERSIST h FIELDS 1 a')).toEqual([1]);
    expect(run('HPEXPIRETIME h FIELDS 3 a b c')).toEqual([-1, 9223372036854775807n, 0]);
    expect(run('HGET h c')).toBe('3');
  });
});
