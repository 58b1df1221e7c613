import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, constants, openSync, readdirSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { convert } from '../../src/index.js';
import { client, eventually, spawnServe } from '../server/support.js';
import { CLI } from '../support/cli.js';
import { fixture, logFile, scratchFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const SNAPSHOT = fixture('shop/before.rdb');
const LOG = fixture('shop/appendonlydir');
const largeLog = () => logFile('SETRANGE large 1000000 x');

function fifo() {
  const path = join(scratchDir(), 'fifo');
  execFileSync('mkfifo', [path]);
  return path;
}

describe('with a closed pipe', () => {
  /** The writing end of a pipe whose reader has gone. */
  function closedPipe() {
    const path = fifo();
    const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
    const writer = openSync(path, 'w');
    closeSync(reader);
    onTestFinished(() => closeSync(writer));
    return writer;
  }
  const run = (words, stdio) =>
    spawnSync(process.execPath, [CLI, ...words], { stdio, encoding: 'utf8', timeout: 60_000, killSignal: 'SIGKILL' });

  test.each([
    [0, 'keys', SNAPSHOT],
    [0, 'log', LOG],
    [0, 'convert', '--help'],
    [1, 'diff', SNAPSHOT, fixture('shop/after.rdb')],
    [1, 'exec', SNAPSHOT, 'NOSUCHCOMMAND'],
  ])('status %i stands, quietly, for %s', (status, ...words) => {
    expect(run(words, ['ignore', closedPipe(), 'pipe'])).toMatchObject({ status, stderr: '' });
  });

  test.each([
    ['verify', SNAPSHOT, fixture('expected.json')],
    ['digest', SNAPSHOT],
    ['convert', SNAPSHOT, '--to', 'jsonl', '-o', '-'],
    ['diff', SNAPSHOT, LOG, '--patch', '-'],
    ['memory', SNAPSHOT, '--html', '-'],
    ['serve', SNAPSHOT, '--port', '0'],
  ])('%s fails, even if it cannot say so', (...words) => {
    const stderr = expect.stringContaining('standard output');
    expect(run(words, ['ignore', closedPipe(), 'pipe'])).toMatchObject({ status: 2, stderr });
    expect(run(words, ['ignore', closedPipe(), closedPipe()]).status).toBe(2);
  });

  test('an output to a FIFO fails', async () => {
    const output = fifo();
    spawn('head', ['-c1', output], { stdio: 'ignore' });
    await expect(convert(largeLog(), { output, to: 'aof' })).rejects.toThrow('broken pipe');
  });
});

describe('a signal', () => {
  const slowLog = () => logFile(['EVAL', 'for i = 1, 1e10 do end', 0]);
  const slowDirectory = () => {
    const directory = dirname(slowLog());
    writeFileSync(join(directory, 'appendonly.aof.manifest'), 'file appendonly.aof seq 1 type b\n');
    return directory;
  };

  test.each([
    ['SIGTERM', 'a replay', (output) => ['rewrite', slowLog(), '-o', output]],
    ['SIGINT', 'a replay into a directory', (output) => ['rewrite', slowDirectory(), '-o', output]],
  ])('%s ends %s, and leaves no temporary file', async (signal, _, wordsFor) => {
    const directory = scratchDir();
    const env = { ...process.env, TMPDIR: directory };
    const child = spawn(process.execPath, [CLI, ...wordsFor(join(directory, 'out'))], { env, stdio: 'inherit' });
    onTestFinished(() => child.kill('SIGKILL'));
    await eventually(() => expect(readdirSync(directory)).toEqual([expect.stringMatching(/^temp-/)]));
    child.kill(signal);
    expect(await once(child, 'exit')).toEqual([null, signal]);
    expect(readdirSync(directory)).toEqual([]);
  });

  test('SIGHUP ends a wait for a FIFO', async () => {
    const output = fifo();
    const child = spawn(process.execPath, [CLI, 'convert', largeLog(), '--to', 'aof', '-o', output], {
      stdio: 'inherit',
    });
    onTestFinished(() => child.kill('SIGKILL'));
    const reader = await open(output);
    onTestFinished(() => reader.close());
    await reader.read(Buffer.alloc(1));
    child.kill('SIGHUP');
    expect(await once(child, 'exit')).toEqual([null, 'SIGHUP']);
  });

  test('SIGHUP has a server save and stop', async () => {
    const dir = scratchDir();
    const { child, exited, port } = await spawnServe(['--writable', '--dir', dir, '--port', '0']);
    await (await client(port)).run('SET a 1');
    child.kill('SIGHUP');
    expect(await exited).toEqual([0, null]);
    expect(readdirSync(dir)).toEqual(['dump.rdb']);
  });

  test("is left to the library's host", async () => {
    const listeners = () => ['SIGINT', 'SIGTERM', 'SIGHUP'].map((signal) => process.listenerCount(signal));
    const seen = new Set([String(listeners())]);
    await convert(LOG, {
      output: scratchFile('', 'out.rdb'),
      force: true,
      onProgress: () => seen.add(String(listeners())),
    });
    expect(seen.size).toBe(1);
  });
});
