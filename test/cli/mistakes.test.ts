// The usual mistakes of a new user. Each gets a message that says what to do instead.
import { copyFileSync, cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { runCli } from '../support/cli.js';
import { fixture } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

function run(line) {
  const cwd = scratchDir();
  copyFileSync(fixture('shop/before.rdb'), join(cwd, 'dump.rdb'));
  cpSync(fixture('incident/appendonlydir'), join(cwd, 'log'), { recursive: true });
  copyFileSync(fixture('README.md'), join(cwd, 'notes.md'));
  return runCli(line.split(' '), { cwd });
}

test.each([
  ['dump.rdb', 'redis-tool inspect dump.rdb'],
  ['merge dump.rdb', 'That is `redis-tool convert` here.'],
  ['inspct dump.rdb', 'Did you mean inspect?'],
  ['--json inspect dump.rdb', 'The command comes first'],
  ['inspect notes.md', 'Check that this is the right file.'],
  ['keys dump.rdb user:*', "--match 'user:*'"],
  ['keys dump.rdb --limit 3', 'Use --top N.'],
  ['get dump.rdb', 'Usage: redis-tool get [options] <source> <key>'],
  ['get user:1 dump.rdb', 'The order is: redis-tool get SOURCE KEY'],
  ['grep dump.rdb Kenji', 'The order is: redis-tool grep TEXT SOURCE'],
  ['verify log --fix', 'redis-tool repair SOURCE -o OUTPUT'],
  ['log log --since 1h', 'write "1h ago"'],
  ['log log --before 2026-12-20', 'use --until'],
  ['convert dump.rdb out.json', 'Name the output with -o'],
  ['convert dump.rdb -o out.csv', 'redis-tool keys SOURCE --format csv'],
  ['convert log -o out.rdb --skip flushall', 'use --skip-command'],
  ['repair dump.rdb --in-place', 'The source is never changed.'],
])('`%s` fails, and gives the next step', (line, advice) => {
  expect(run(line)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(advice) });
});

test.each([
  ['keys dump.rdb --match user', 0, 'add * to match a prefix'],
  ['log log --key user:.*', 0, 'not a regular expression'],
  ['keys dump.rdb --sort idle', 0, 'no idle times to sort by'],
  ['convert dump.rdb -o out.rdb --rename-prefix user:*=u:*', 0, 'renamed no key that begins with user:*'],
  ['verify dump.rdb --exclude user:*', 0, 'no effect without --baseline'],
  ['get dump.rdb user:*', 1, 'keys --match'],
  ['get dump.rdb user:1 --db 1', 1, 'among the keys that the filters choose'],
  ['grep Ken.* dump.rdb', 1, 'add -E'],
])('`%s` does what it was told, and says why that may not be what was meant', (line, status, advice) => {
  expect(run(line)).toMatchObject({ status, stderr: expect.stringContaining(advice) });
});

test('a prefix that only one of the sources has draws no warning', () => {
  const { status, stderr } = run('convert log dump.rdb -o out.rdb --on-conflict last --rename-prefix tags:=labels:');
  expect([status, stderr]).toEqual([0, '']);
});

test('the advice for a URL has no password', () => {
  expect(run('redis://:secret@127.0.0.1:1/0').stderr).toContain('redis-tool inspect redis://127.0.0.1:1/0\n');
});
