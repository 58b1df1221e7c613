import { expect, test } from 'vitest';
import { screenWidth } from '../../src/cli/output/screen-width.js';
import { runCli } from '../support/cli.js';
import { scratchFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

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

test("a listing's columns are in line", () => {
  const fields = WIDTHS.map(([text]) => text);
  const { stdout } = runCli(['get', scratchFile(`HSET h ${fields.join(' v ')} v`), 'h']);
  for (const [text, width] of WIDTHS) expect(stdout).toContain(`\n${text}${' '.repeat(8 - width)}v\n`);
});

test("a report's columns are in line", () => {
  const words = ['split', scratchFile('SET a 1'), '--by-db', '-o', '名字🫠กิ้ง'];
  const [titles, row] = runCli(words, { cwd: scratchDir() }).stdout.split('\n');
  expect(screenWidth(row.slice(0, row.indexOf('db 0')))).toBe(titles.indexOf('Holds'));
});
