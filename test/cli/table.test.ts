import { expect, test } from 'vitest';
import { screenWidth } from '../../src/cli/output/screen-width.js';
import { runCli } from '../support/cli.js';
import { scratchFile } from '../support/files.js';

const WIDTHS: [string, number][] = [
  ['abcdef', 6],
  ['名字', 4],
  ['한글', 4],
  ['한'.normalize('NFD'), 2],
  ['ｱＡ', 3],
  ['𠮷', 2],
  ['e\u0301', 1],
  ['กิ้ง', 2],
  ['©', 1],
  ['🫠', 2],
  ['👍🏽', 2],
  ['❤\ufe0f', 2],
  ['1\ufe0f\u20e3', 2],
  ['🇩🇪', 2],
];

test.each([...WIDTHS, ['\x1b[36m名\x1b[39m', 2], ['├ █▍', 4]])('%s takes %i columns', (text, width) => {
  expect(screenWidth(text)).toBe(width);
});

test.each([
  ['a short table', 0],
  ['a long one', 200],
])('the columns of %s are in line', (_, more) => {
  const fields = [...WIDTHS.map(([text]) => text), ...Array.from({ length: more }, (_, index) => `f${index}`)];
  const { stdout } = runCli(['get', scratchFile(`HSET h ${fields.join(' v ')} v`), 'h']);
  for (const [text, width] of WIDTHS) expect(stdout).toContain(`\n${text}${' '.repeat(8 - width)}v\n`);
});
