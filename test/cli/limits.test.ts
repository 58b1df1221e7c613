import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { CLI } from '../support/cli.js';
import { EXPECTED, fixture, logFile, rdbBytes, scratchFile } from '../support/files.js';

const hex = (digits) => Buffer.from(digits, 'hex');
const snapshotWith = (...pieces) => rdbBytes(Buffer.from('REDIS0011'), ...pieces, 0xff, Buffer.alloc(8));
const numbered = (length, make) => Array.from({ length }, (_, index) => make(index));
const HUGE = hex('80fffffff0');

describe.runIf(process.platform === 'linux').each(['-v 2000000', '-d 400000'])('under ulimit %s', (cap) => {
  const run = (line) =>
    spawnSync('bash', ['-c', `ulimit ${cap}; "$0" "$1" ${line}`, process.execPath, CLI], { encoding: 'utf8' });

  test('a compressed log with scripts is read from a pipe', () => {
    expect(run(`digest <(cat "${fixture('wrapped/history.aof.zst')}")`)).toMatchObject({
      status: 0,
      stdout: `${EXPECTED['redis-2.6/history.aof'].digest}\n`,
    });
  });

  test.each([
    ['strings', () => numbered(3000, (i) => `SETRANGE k${i} 1000000 x`)],
    ['a script', () => [['EVAL', 'for i = 1, 3000 do redis.pcall("SETRANGE", i, 1000000, "x") end', 0]]],
  ])('a replay that outgrows it with %s says so, and leaves nothing', (_, commands) => {
    const log = logFile(...commands());
    for (const line of [`verify --replay ${log}`, `rewrite ${log} -o ${log}.new`]) {
      expect(run(line)).toMatchObject({
        status: 2,
        stderr: expect.stringContaining(`\`ulimit ${cap.slice(0, 2)}\` allows`),
      });
    }
    expect(readdirSync(dirname(log))).toHaveLength(1);
  });

  test('lengths that a file cannot back are damage, and take no memory', () => {
    const files = [
      snapshotWith(0, 'string', HUGE),
      snapshotWith(0, 'lzf', 0xc3, 2, HUGE, 0, 0),
      snapshotWith(2, 'set', HUGE, 'a'),
      snapshotWith(0xfb, HUGE, HUGE, 21, 'stream', HUGE),
      '*999999999999\r\n$3\r\nSET\r\n',
      '*2\r\n$3\r\nGET\r\n$4000000000\r\n',
      `{"key":"nested","type":"list","value":${'['.repeat(200_000)}${']'.repeat(200_000)}}\n`,
    ].map((content) => scratchFile(content));
    const { status, stdout } = run(`verify --replay --format jsonl ${files.join(' ')}`);
    expect(stdout.match(/"status":"\w+"/g)).toEqual(files.map(() => '"status":"damaged"'));
    expect(status).toBe(1);
  });
});
