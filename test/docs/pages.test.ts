import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { exampleDirectory, examplesOf, isTested, runExample, showsOutput } from './examples.js';

const ROOT = fileURLToPath(new URL('../..', import.meta.url));
const FAILED = 2;

const read = (name) => readFileSync(join(ROOT, name), 'utf8');
const docs = existsSync(join(ROOT, 'docs')) ? readdirSync(join(ROOT, 'docs'), { recursive: true }) : [];
const pages = [...readdirSync(ROOT), ...docs.map((name) => `docs/${name}`)].filter((name) => name.endsWith('.md'));

test.each(pages.filter((name) => isTested(read(name))))('%s shows what its commands print', (name) => {
  const examples = examplesOf(read(name));
  const dir = exampleDirectory();
  expect(examples).not.toEqual([]);
  for (const { command, shown } of examples) {
    const { status, output } = runExample(command, dir);
    if (!showsOutput(shown, output)) expect.soft(output.trimEnd(), command).toBe(shown);
    if (!shown.includes('error:')) expect.soft(status, `${command}\n${output}`).not.toBe(FAILED);
  }
});

test.each(pages)('%s has links that lead somewhere', (name) => {
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  const broken = [...read(name).matchAll(/\]\(([^):#]*)(?:#([^)]*))?\)/g)].filter(([, path, anchor]) => {
    const target = path ? join(dirname(name), path) : name;
    if (!existsSync(join(ROOT, target))) return true;
    return anchor && ![...read(target).matchAll(/^#+ (.*)/gm)].some(([, heading]) => anchorOf(heading) === anchor);
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("a page's examples are the redis-tool lines of the console blocks that can run", () => {
  const block = (text) => `\`\`\`console\n${text}\n\`\`\`\n`;
  const page = `${block('$ redis-tool a \\\n  b\none\n\ntwo\n$ ls\nx\n$ redis-tool c')}<!-- not run: why -->\n${block('$ redis-tool d')}`;
  expect(examplesOf(page)).toEqual([
    { command: 'redis-tool a \\\n  b', shown: 'one\n\ntwo' },
    { command: 'redis-tool c', shown: '' },
  ]);
});

test.each([
  ['a\n...\nd', 'a\nb\nc\nd\n', true],
  ['took ... s (1.5)', 'took 3 s (1.5)\n', true],
  ['', '', true],
  ['', 'a\n', false],
  ['a', 'a\nb\n', false],
  ['1.5', '125\n', false],
])('%j shows %j: %s', (shown, output, matches) => expect(showsOutput(shown, output)).toBe(matches));
