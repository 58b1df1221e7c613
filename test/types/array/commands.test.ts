import { expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { Regex } from '../../../src/types/array/live/regex.js';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import { arrayCommand } from '../../support/workloads/arrays.js';

const LAST = 2n ** 64n - 2n;
const expectArrays = (steps) => expectTranscript(steps, { since: '8.8' });
const error = (text) => ({ error: `ERR ${text}` });

test.runIf(hasRedis('8.8'))('random commands get the real replies', async () => {
  await expectSameReplies((random) => arrayCommand(random, { farIndexes: true }), { count: 6000 });
});

test('indexes use all 64 bits', async () => {
  await expectArrays([
    [`ARSET a ${LAST - 1n} x y`, 2],
    [`ARSET a ${LAST} x y`, error('array index overflow')],
    [`ARGET a ${LAST + 1n}`, error('invalid array index')],
    ['ARMSET a 9007199254740993 odd 9007199254740992 even 0 first', 3],
    [
      `ARSCAN a ${LAST - 1n} 1 LIMIT 2`,
      [
        [String(LAST - 1n), 'x'],
        [2n ** 53n + 1n, 'odd'],
      ],
    ],
    ['ARLEN a', String(LAST + 1n)],
    [`ARGETRANGE a ${LAST} ${LAST - 2n}`, ['y', 'x', null]],
    ['ARGETRANGE a 0 1000000', error('range exceeds maximum of 1000000 items')],
    [`ARDELRANGE a ${LAST} 9007199254740993`, 3],
    ['ARMGET a 9007199254740992 9007199254740993', ['even', null]],
    ['ARDEL a 0 1 9007199254740992', 2],
    ['EXISTS a', 0],
  ]);
});

test('the cursor follows inserts, is copied, and runs out', async () => {
  await expectArrays([
    ['ARSEEK a 5', 0],
    ['ARINSERT a x y', 1],
    ['ARSEEK a 5', 1],
    ['COPY a b', 1],
    ['ARINSERT b z', 5],
    ['ARLASTITEMS b 9', [null, null, 'z']],
    [`ARSEEK a ${LAST + 1n}`, 1],
    ['ARNEXT a', null],
    ['ARINSERT a z', error('insert index overflow')],
  ]);
});

test('a ring that is resized keeps its latest elements in order', async () => {
  await expectArrays([
    ['ARRING r 3 a b c d e', 1],
    ['ARGETRANGE r 0 2', ['d', 'e', 'c']],
    ['ARLASTITEMS r 3 REV', ['e', 'd', 'c']],
    ['ARRING r 5 f', 3],
    ['ARGETRANGE r 0 3', ['c', 'd', 'e', 'f']],
    ['ARRING r 2 g', 0],
    ['ARGETRANGE r 0 2', ['g', 'f', null]],
  ]);
});

test('searches and aggregates pass over holes and what is no number', async () => {
  await expectArrays([
    ['ARMSET a 0 Apple 2 6 3 -1.5 5000 0.1 5001 3', 5],
    ['AROP a 0 9999 SUM', '7.6'],
    ['AROP a 0 9999 MIN', '-1.5'],
    ['AROP a 0 9999 XOR', -6],
    ['AROP a 0 1 MAX', null],
    ['ARSET zeros 0 -0 -0.0', 2],
    ['AROP zeros 0 1 SUM', '-0'],
    ['AROP a 0 9999 MATCH 6', 1],
    ['ARGREP a + - MATCH . GLOB a* NOCASE', [5000, 3, 0]],
    ['ARGREP a - + MATCH . RE ^0 AND WITHVALUES', [[5000, '0.1']]],
    ['ARGREP a - + RE (', error("invalid regular expression: Missing ')'")],
    ['ARGREP a - + RE (a)\\1', error('regular expression backreferences are not supported')],
    [
      'ARINFO a',
      [
        'count',
        5,
        'len',
        5002,
        'next-insert-index',
        0,
        'slices',
        2,
        'directory-size',
        2,
        'super-dir-entries',
        0,
        'slice-size',
        4096,
      ],
    ],
  ]);
});

test.each([
  ['^item-(foo|bar)-[0-9]{2,3}$', 'item-bar-123', 'item-bar-1234'],
  ['[^[:alpha:]\\]x', 'a1x', 'a\\x'],
  ['\\<cat\\>', 'a cat.', 'concat'],
  ['(?i)a\\x42+\\d?$', 'ABB', 'Abb'],
  ['^(a*)*$', 'a'.repeat(500), `${'a'.repeat(500)}b`],
])('%s matches one text and not another', (source, matching, other) => {
  const regex = new Regex(source, false);
  expect([matching, other].map((text) => regex.matches(Slice.of(text)))).toEqual([true, false]);
});
