import { expect, test } from 'vitest';
import { expectTranscript } from '../../support/differential.js';
import { contentOf, session, streamAt } from './support.js';

const MAX = 2n ** 64n - 1n;
const error = (text) => ({ error: expect.stringContaining(text) });
const entry = (id, ...extra) => [id, ['f', 'v'], ...extra];

/** Entries 1-0 to 4-0, of which the group `g` has the first two pending. */
const FOUR_ENTRIES = [
  ...[1, 2, 3, 4].map((ms) => [`XADD s ${ms} f v`, `${ms}-0`]),
  ['XGROUP CREATE s g 0', 'OK'],
  ['XREADGROUP GROUP g ann COUNT 2 STREAMS s >', [['s', [entry('1-0'), entry('2-0')]]]],
];

const groupWith = (entriesRead, lag) => [
  [
    'name',
    'g',
    'consumers',
    1,
    'pending',
    expect.any(Number),
    'last-delivered-id',
    expect.any(String),
    'entries-read',
    entriesRead,
    'lag',
    lag,
  ],
];

test('IDs use all 128 bits', () =>
  expectTranscript([
    [`XADD s 1-${MAX} f v`, `1-${MAX}`],
    [`XADD s ${MAX}-${MAX - 1n} f v`, `${MAX}-${MAX - 1n}`],
    ['XADD s * f v', `${MAX}-${MAX}`],
    ['XADD s * f v', error('exhausted')],
    [`XREVRANGE s (${MAX}-${MAX} (1-${MAX}`, [entry(`${MAX}-${MAX - 1n}`)]],
    [`XRANGE s (${MAX}-${MAX} +`, error('invalid start ID')],
    ['XRANGE s - (0-0', error('invalid end ID')],
  ]));

test('a sequence number that is used up does not carry into a stated time', () =>
  expectTranscript(
    [
      [`XADD s 1-${MAX} f v`, `1-${MAX}`],
      ['XADD s 1-* f v', error('equal or smaller')],
    ],
    { since: '7.4' },
  ));

test('a deletion ahead of a group hides its lag until it has caught up', () =>
  expectTranscript(
    [
      ...FOUR_ENTRIES,
      ['XINFO GROUPS s', groupWith(2, 2)],
      ['XDEL s 3', 1],
      ['XINFO GROUPS s', groupWith(2, null)],
      ['XREAD STREAMS s +', [['s', [entry('4-0')]]]],
      ['XSETID s 2', error('smaller than current max_deleted_entry_id')],
      ['XGROUP SETID s g $', 'OK'],
      ['XINFO GROUPS s', groupWith(null, 0)],
    ],
    { since: '7.4' },
  ));

test('reference policies govern deleting and trimming', () =>
  expectTranscript(
    [
      ...FOUR_ENTRIES,
      ['XDELEX s ACKED IDS 2 1 3', [2, 2]],
      ['XACK s g 2', 1],
      ['XTRIM s ACKED MAXLEN 0', 1],
      ['XACKDEL s g ACKED IDS 2 1 3', [1, -1]],
      ['XREADGROUP GROUP g ann STREAMS s >', [['s', [entry('3-0'), entry('4-0')]]]],
      ['XDELEX s IDS 2 3 9', [1, -1]],
      ['XADD s DELREF MAXLEN 1 5 f v', '5-0'],
      ['XPENDING s g', [1, '3-0', '3-0', [['ann', '1']]]],
      ['XDELEX s DELREF IDS 1 3', [-1]],
      ['XPENDING s g', [0, null, null, null]],
      ['XDELEX missing IDS 1 x', [-1]],
      ['XDELEX s IDS 2 1', error('must match the number of arguments')],
      ['XACKDEL s g ACKED DELREF IDS 1 1', error('syntax error')],
    ],
    { since: '8.2' },
  ));

test('released entries are claimed first, in the order of their release', () => {
  const idle = expect.any(Number);
  return expectTranscript(
    [
      ...FOUR_ENTRIES,
      ['XNACK s g SILENT IDS 2 2 3', 1],
      ['XNACK s g FAIL IDS 2 4 9 RETRYCOUNT 7 FORCE', 1],
      [
        'XPENDING s g IDLE 90000 - + 9',
        [
          ['2-0', '', -1, 0],
          ['4-0', '', -1, 7],
        ],
      ],
      ['XCLAIM s g ann 0 1 IDLE 100000 JUSTID', ['1-0']],
      [
        'XREADGROUP GROUP g bob COUNT 4 CLAIM 90000 STREAMS s >',
        [['s', [entry('2-0', idle, 0), entry('4-0', idle, 7), entry('1-0', idle, 1), entry('3-0', 0, 0)]]],
      ],
      ['XNACK s g FATAL IDS 1 1', 1],
      ['XCLAIM s g ann 90000 1', [entry('1-0')]],
      ['XPENDING s g - + 9 ann', [['1-0', 'ann', idle, 2n ** 63n - 1n]]],
      ['XNACK s g LOUD IDS 1 1', error('mode must be')],
      ['XREAD CLAIM 1 STREAMS s 0', error('only supported by XREADGROUP')],
    ],
    { since: '8.7' },
  );
});

test('idempotent additions', () => {
  const later = (seq) => `9000000000000-${seq}`;
  return expectTranscript(
    [
      [`XADD s ${later(0)} f v`, later(0)],
      ['XCFGSET s IDMP-MAXSIZE 2', 'OK'],
      ['XADD s IDMPAUTO p * a 1 b 2', later(1)],
      ['XADD s IDMPAUTO p * b 2 a 1', later(1)],
      ['XADD s IDMPAUTO other * a 1 b 2', later(2)],
      ['XADD s IDMP p x * f v', later(3)],
      [`XIDMPRECORD s p x ${later(0)}`, error('different stream ID')],
      [`XIDMPRECORD s p y ${later(0)}`, 'OK'],
      ['XADD s IDMP p y * f v', later(0)],
      ['XADD s IDMPAUTO p * a 1 b 2', later(4)],
      ['XCFGSET s IDMP-DURATION 50', 'OK'],
      ['XADD s IDMP p y * f v', later(5)],
      ['XADD s IDMP p z 1-1 f v', error('only with auto-generated IDs')],
      ['XCFGSET s IDMP-DURATION 0', error('between 1 and 86400 seconds')],
      ['XIDMPRECORD s p z 1-1', error('No such message')],
    ],
    { since: '8.7' },
  );
});

test('IDMPAUTO derives the ID that Redis 8.8 stores', () => {
  const ours = session();
  ours.run('XADD s IDMPAUTO p * kind order amount 12');
  const [{ remembered }] = contentOf(streamAt(ours, 's')).idempotence.producers;
  expect(remembered[0].idempotenceId.toString('hex')).toBe('b7e465d7daa8fee6239f509f8056db16');
});
