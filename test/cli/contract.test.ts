import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { CLI, runCli } from '../support/cli.js';
import { EXPECTED, fixture, logBytes, logFile, scratchFile } from '../support/files.js';

const BEFORE = fixture('shop/before.rdb');
const AFTER = fixture('shop/after.rdb');
const cutShort = () => scratchFile(readFileSync(BEFORE).subarray(0, -20));
const awkward = () =>
  logFile(
    ['SET', '\x1b[2J', '\xff\x00'],
    ['SET', '=SUM(A1)', 'M\xc3\xbcller'],
    ['ZADD', 'z', 'inf', 'm'],
    ['PEXPIREAT', 'z', '9223372036854775807'],
  );

describe('the exit status', () => {
  test.each([
    [0, 'a valid file', () => ['verify', BEFORE, AFTER]],
    [1, 'damage in one of several files', () => ['verify', BEFORE, cutShort()]],
    [2, 'a missing file', () => ['verify', 'no-such-file']],
    [0, 'equal data', () => ['diff', AFTER, fixture('shop/appendonlydir')]],
    [1, 'a difference', () => ['diff', BEFORE, AFTER]],
    [1, 'a missing key', () => ['get', BEFORE, 'nobody']],
    [2, 'a key that comes before damage', () => ['get', cutShort(), 'user:1']],
    [2, 'an unknown option', () => ['inspect', BEFORE, '--bogus']],
    [2, 'no subcommand', () => []],
    [0, 'help', () => ['compact', '--help']],
  ])('is %i for %s', (status, _, args) => expect(runCli(args()).status).toBe(status));
});

test.each([
  [['verify', '-', '-'], 'only one of the sources'],
  [['exec', BEFORE, '--', 'SYNC'], 'SYNC needs a running server'],
  [['digest', fixture('redis-8.6/vectorset.rdb')], 'vectorset.rdb, db 0, key vs:'],
  [['inspect', ''], 'the name of a source is empty'],
  [['rewrite', BEFORE, '-o', ''], 'the name of the output is empty'],
  [['convert', BEFORE, '-o', 'redis://:secret@127.0.0.1:1'], 'error: redis://127.0.0.1:1: an output is a file'],
  [['keys', BEFORE, '--target', ''], 'not a known target'],
  [['diff', BEFORE, AFTER, '--patch', '-', '--json'], 'cannot both go to standard output'],
  [['memory', BEFORE, '--html', '-', '--json'], 'cannot both go to standard output'],
])('%j is refused', (args, message) => {
  expect(runCli(args)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});

describe('output', () => {
  test('names standard input, and what was taken off it', () => {
    const input = gzipSync('SET a 1');
    expect(runCli(['inspect', '-'], { input }).stdout).toMatch(
      /^standard input\nFormat +typed commands, .*\nWrapped in +gzip\n/,
    );
  });

  test('of an error names its place and what to try, without a stack trace', () => {
    const log = logFile('SET a 1', 'ACME.SET j $ 1');
    const { stdout, stderr } = runCli(['digest', log]);
    expect(stdout).toBe('');
    expect(stderr.split('\n')).toEqual([
      `error: ${log}, offset 27, command #2 ACME.SET: unknown command, probably a module's: ACME.SET (1)`,
      expect.stringContaining("--skip-command 'ACME.*'"),
      '',
    ]);
  });

  test('of a usage error has no password', () => {
    const { stderr } = runCli(['redis://:secret@127.0.0.1:1']);
    expect(stderr).toContain("unknown command 'redis://127.0.0.1:1'");
    expect(stderr).not.toContain('secret');
  });

  test('of digest is only the digest, from standard input too', () => {
    expect(runCli(['digest', '-'], { input: readFileSync(BEFORE) }).stdout).toBe(
      `${EXPECTED['shop/before.rdb'].digest}\n`,
    );
  });

  test('for people has control bytes escaped', () => {
    expect(runCli(['keys', awkward()]).stdout).toContain('"\\x1b[2J"');
    expect(runCli(['get', awkward(), '--escaped', '\\x1b[2J']).stdout).toContain('"\\xff\\x00"');
  });

  test('as JSON keeps bytes, infinities and 64-bit integers', () => {
    const json = (key) => JSON.parse(runCli(['get', awkward(), key, '--json']).stdout);
    expect(json('\x1b[2J').value).toEqual({ base64: '/wA=' });
    expect(json('=SUM(A1)').value).toBe('Müller');
    expect(json('z')).toMatchObject({ expireAt: '9223372036854775807', value: [{ member: 'm', score: 'inf' }] });
  });

  test('as CSV is never a formula', () => {
    expect(runCli(['keys', awkward(), '--format', 'csv', '--match', '=*']).stdout.split('\n')[1]).toMatch(
      /^0,"'=SUM\(A1\)","string",/,
    );
  });

  test('of get --raw is the exact bytes', () => {
    expect(runCli(['get', awkward(), '\x1b[2J', '--raw']).bytes).toEqual(Buffer.of(0xff, 0));
  });

  test('of rewrite -o - is only the log', () => {
    const { bytes, stderr } = runCli(['rewrite', logFile('INCR a', 'INCR a'), '-o', '-']);
    expect(bytes).toEqual(logBytes('SELECT 0', 'SET a 2'));
    expect(stderr).toMatch(/Before .* 2 commands\nAfter/);
  });

  test('ends quietly when its pipe closes', () => {
    const log = logFile(...Array.from({ length: 20_000 }, (_, index) => ['SET', `key:${index}`, 1]));
    const { stdout, stderr } = spawnSync('sh', ['-c', '"$0" "$1" keys "$2" | head -1', process.execPath, CLI, log], {
      encoding: 'utf8',
    });
    expect([stdout.split('\n').length, stderr]).toEqual([2, '']);
  });
});
