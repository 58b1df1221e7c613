import { expect, test } from 'vitest';
import { splitWords } from '../../src/encoding/resp/split-words.js';

const split = (line) => splitWords(Buffer.from(line, 'latin1'))?.map((word) => word.toString('latin1'));

test.each([
  ['  set\tk  v \r', ['set', 'k', 'v']],
  ['', []],
  ['"a b" \'c d\' ""', ['a b', 'c d', '']],
  ['"\\x41\\n\\q\\"" \'it\\\'s \\n\'', ['A\nq"', "it's \\n"]],
  ['mid"dle of" \xa0', ['middle of', '\xa0']],
])('splits %j', (line, words) => expect(split(line)).toEqual(words));

test.each(['"open', "a 'open", '"closed"x', 'a  "b"c'])('refuses %j', (line) => expect(split(line)).toBeUndefined());
