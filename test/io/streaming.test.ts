import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { diff, digest, inspect, keys, rewrite, verify } from '../../src/index.js';
import { encodeBytes } from '../../src/io/codecs/encode.js';
import { sharedInput } from '../../src/io/input/input.js';
import { spoolStream } from '../../src/io/input/spool.js';
import { streamedInput } from '../../src/io/input/streamed-bytes.js';
import { newAgeKey } from '../support/age.js';
import { runCli } from '../support/cli.js';
import { logBytes, scratchFile, snapshotBytes } from '../support/files.js';
import { LARGE_KEYS, largeSnapshot, longString, noise } from '../support/large-snapshot.js';
import { NO_TMPDIR } from '../support/run-async.js';
import { scratchDir } from '../support/scratch.js';
import { hasStorageTools, storageTool } from '../support/storage-tools.js';

const MIB = 2 ** 20;
const SNAPSHOT = largeSnapshot();
const zstd = (bytes) => encodeBytes(bytes, { compression: 'zstd', recipients: [] });
const withoutTmpdir = (args, input) => runCli(args, { input, env: { ...process.env, ...NO_TMPDIR } });

describe.runIf(hasStorageTools)('with no TMPDIR, a large snapshot', () => {
  const through = (name, args, input) => execFileSync(storageTool(name), args, { input, maxBuffer: 64 * MIB });
  const JOBS = [['inspect'], ['verify'], ['memory'], ['keys', '--top', '3']];
  /** A job's JSON, without what depends on the form of the source. */
  const report = ({ status, stdout, stderr }) => {
    const json = JSON.parse(stdout || stderr, (name, value) =>
      /^(source|name|wrappers|warnings|time)$/.test(name) ? undefined : value,
    );
    return { status, json };
  };

  test('from the real zstd and age, piped, gives every job of one pass what the plain file gives', async () => {
    const { identity, recipient } = await newAgeKey();
    const packed = through('age', ['-r', recipient], through('zstd', ['-c'], SNAPSHOT));
    const plain = scratchFile(SNAPSHOT);
    for (const [job, ...flags] of JOBS) {
      const streamed = withoutTmpdir([job, '-', '--json', '--identity', identity, ...flags], packed);
      expect(report(streamed), job).toEqual(report(runCli([job, plain, '--json', ...flags])));
    }
  });

  test('is searched by grep', () => {
    const { status, stdout } = withoutTmpdir(['grep', 'needle', '-'], largeSnapshot(0, 'last', 'a needle'));
    expect([status, stdout]).toEqual([0, expect.stringContaining('last')]);
  });

  test.each([
    ['a plain pipe', () => ['-', SNAPSHOT], []],
    ['a gzip file, in several passes', () => [scratchFile(gzipSync(SNAPSHOT, { level: 1 }))], ['--map-db', '8:9']],
  ])('converts from %s', async (_, make, flags) => {
    const [source, input] = make();
    const output = join(scratchDir(), 'out.rdb');
    expect(withoutTmpdir(['convert', source, '-o', output, '--target', 'valkey-8.0', ...flags], input).stderr).toBe('');
    expect(await digest(output)).toBe(await digest(scratchFile(SNAPSHOT)));
  });
});

test('a value that is too large to retain is read again from a pipe, and by the read-back check', async () => {
  const elements = Array.from({ length: 20 }, (_, index) => longString(Buffer.alloc(MIB, `element ${index}`)));
  const snapshot = snapshotBytes('REDIS0010', 0xfe, 0, 0, 'a', 'b', 1, 'list', elements.length, ...elements);
  const [plain, directory] = [scratchFile(snapshot), scratchDir()];
  expect(withoutTmpdir(['convert', '-', '-o', join(directory, 'x.rdb')], snapshot).stderr).toBe('');
  await rewrite(plain, { output: join(directory, 'x.rdb.zst') });
  await rewrite(plain, { output: join(directory, 'x.aof.zst'), preamble: false });
  for (const name of ['x.rdb', 'x.rdb.zst']) expect((await diff(plain, join(directory, name))).keys).toEqual([]);
});

describe('a large stream', () => {
  test('is a log if commands follow its snapshot, which only a pipe cannot go back for', async () => {
    const log = Buffer.concat([SNAPSHOT, logBytes('DEL key:0')]);
    const path = scratchFile(await zstd(log));
    expect(await inspect(path)).toMatchObject({ format: 'aof', keys: LARGE_KEYS - 1 });
    for await (const { key } of keys(path)) expect(String(key)).not.toBe('key:0');
    const { status, stdout, stderr } = runCli(['inspect', '-'], { input: log });
    expect([status, stdout, stderr]).toEqual([2, '', expect.stringContaining('commands follow the snapshot')]);
  });

  test.each([
    ['a cut', () => SNAPSHOT.subarray(0, -1000)],
    ['a length that is too long', () => largeSnapshot(0, 'k', 0x80, 0x7f, 0, 0, 0)],
    ['a repeated key', () => largeSnapshot(0, 'key:7', 'again')],
    [
      'other bytes after its end',
      () => Buffer.concat([SNAPSHOT.subarray(0, -8), Buffer.alloc(8), Buffer.from('more')]),
    ],
  ])('with %s has the verdict of the plain file', async (_, make) => {
    const bytes = make();
    const [plain, packed] = [await verify(scratchFile(bytes)), await verify(scratchFile(await zstd(bytes)))];
    expect(packed).toMatchObject({ status: 'damaged', layout: plain.layout });
    expect({ ...packed.problem, file: '' }).toEqual({ ...plain.problem, file: '' });
    expect(runCli(['verify', '-'], { input: bytes }).status).toBe(1);
  });

  test.each([
    ['lacks its last byte', (bytes) => bytes.subarray(0, -1), 'the zstd stream is cut off'],
    ['has a wrong last checksum', (bytes) => bytes.fill(0, bytes.length - 4), 'its checksum is wrong'],
  ])('whose compression %s is damaged, though all of its keys are there', async (_, spoil, message) => {
    const path = scratchFile(spoil(await zstd(SNAPSHOT)));
    expect(await verify(path)).toMatchObject({
      status: 'damaged',
      problem: { message: expect.stringContaining(message), file: path },
    });
    const output = join(scratchDir(), 'x.rdb');
    expect([runCli(['convert', path, '-o', output]).status, existsSync(output)]).toEqual([2, false]);
  });
});

test('a stream gives the same bytes in any order, starting again only for those that it has let go', () => {
  const content = noise(20 * MIB);
  let starts = 0;
  function* open() {
    starts++;
    for (let at = 0; at < content.length; at += 100_003) yield content.subarray(at, at + 100_003);
  }
  const input = streamedInput({ name: 'x', modifiedAt: 0 }, { open, canRestart: true });
  for (const [offset, expectedStarts] of [
    [5, 1],
    [20 * MIB - 9, 1],
    [5 * MIB, 1],
    [0, 1],
    [2 * MIB, 2],
    [19 * MIB, 2],
  ]) {
    expect(input.peek(offset, 300_000).equals(content.subarray(offset, offset + 300_000))).toBe(true);
    expect(starts).toBe(expectedStarts);
  }
  expect(input.size).toBe(content.length);
});

test.runIf(existsSync('/proc/self/fd'))('a scratch file holds no plain text, and reads at any offset', async () => {
  const input = await spoolStream([SNAPSHOT.subarray(0, 7), SNAPSHOT.subarray(7)], { name: 'x', modifiedAt: 0 });
  const stored = readFileSync(`/proc/self/fd/${input.share().descriptor}`);
  expect([stored.length, stored.includes('plain text')]).toEqual([SNAPSHOT.length, false]);
  for (const offset of [0, 7, 16, 20 * MIB + 31]) {
    expect(sharedInput(input.share()).peek(offset, 99)).toEqual(SNAPSHOT.subarray(offset, offset + 99));
  }
  input.close();
});
