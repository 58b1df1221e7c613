import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  closeSync,
  cpSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { packTar } from 'modern-tar';
import { describe, expect, test } from 'vitest';
import { digest, get, inspect, rewrite, verify } from '../../src/index.js';
import { Unpacker } from '../../src/io/codecs/unpacker.js';
import { Input, memoryBytes } from '../../src/io/input/input.js';
import { runCli } from '../support/cli.js';
import { copyOfFixture, EXPECTED, fixture, logBytes, scratchFile, snapshotBytes } from '../support/files.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { startRedis } from '../support/start-redis.js';

const bytesOf = (name) => readFileSync(fixture(name));
const joined = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const SNAPSHOT = bytesOf('shop/before.rdb');
const SNAPSHOT_DIGEST = EXPECTED['shop/before.rdb'].digest;
const LOG_DIGEST = EXPECTED['shop/appendonlydir'].digest;
const ZSTD = bytesOf('wrapped/before.rdb.zst');
const LZ4 = bytesOf('wrapped/before.rdb.lz4');
const SKIPPABLE = Buffer.from('502a4d1802000000abcd', 'hex');
const MARK = '0123456789abcdef'.repeat(3).slice(0, 40);

const hasProgram = (name, version = /./) => version.test(spawnSync(name, ['--version']).stdout ?? '');

function tarOf(directory, members, ...flags) {
  const path = join(scratchDir(), 'backup');
  execFileSync('tar', ['-cf', path, ...flags, '-C', directory, ...members]);
  return path;
}

function gzipEach(directory, names = readdirSync(directory)) {
  for (const name of names) {
    writeFileSync(join(directory, `${name}.gz`), gzipSync(readFileSync(join(directory, name))));
    rmSync(join(directory, name));
  }
  return directory;
}

describe('a compressed file', () => {
  const CHECKED = { gzip: gzipSync(SNAPSHOT), zstd: ZSTD, LZ4 };

  test.each(
    Object.entries({
      ...CHECKED,
      'gzip in two members': joined(gzipSync(SNAPSHOT.subarray(0, 99)), gzipSync(SNAPSHOT.subarray(99))),
      'gzip with padding': joined(gzipSync(SNAPSHOT), Buffer.alloc(512)),
      'zstd within gzip': gzipSync(ZSTD),
      'zstd among skippable frames': joined(SKIPPABLE, ZSTD, SKIPPABLE),
      'LZ4 among skippable frames': joined(SKIPPABLE, LZ4, SKIPPABLE),
      'VCS with LZ4, and bytes after it': joined('VCS\x01\x01\x00\x01', LZ4, 'ignored'),
      'VCS with zstd': joined('VCS\x01\x02\x00\x01', ZSTD),
    }),
  )('gives the data of the plain one: %s', async (_, bytes) => {
    expect(await digest(scratchFile(bytes, 'sauvegarde d’été.txt'))).toBe(SNAPSHOT_DIGEST);
  });

  test.each(['zst', 'lz4'])('may have many blocks that depend on each other: %s', async (suffix) => {
    expect(await digest(fixture(`wrapped/history.aof.${suffix}`))).toBe(EXPECTED['redis-2.6/history.aof'].digest);
  });

  test.each(['zst', 'lz4'])('is read through all of its frames: %s', async (suffix) => {
    const frame = bytesOf(`wrapped/history.aof.${suffix}`);
    expect((await verify(scratchFile(joined(frame, frame)))).size).toBe(2 * bytesOf('redis-2.6/history.aof').length);
  });

  test.each(Object.entries(CHECKED))('is damaged when cut or changed anywhere: %s', async (name, bytes) => {
    const path = scratchFile('');
    for (let at = 10; at < bytes.length; at += at < 30 || at > bytes.length - 30 ? 1 : 7) {
      writeFileSync(path, bytes.subarray(0, at));
      expect((await verify(path)).problem?.message, `cut at ${at}`).toBe(`the ${name} stream is cut off`);
      writeFileSync(path, Buffer.from(bytes).fill(bytes[at] ^ 0x01, at, at + 1));
      // A few bits of a code table make no difference.
      const answer = await digest(path).catch((error) => error.message);
      expect(answer, `byte ${at}`).toMatch(new RegExp(`^the ${name} stream|${SNAPSHOT_DIGEST}`));
    }
  });

  test.each(Object.entries(CHECKED))('is damaged when something else follows it: %s', async (_, bytes) => {
    expect((await verify(scratchFile(joined(bytes, '\0 and much more than padding')))).status).toBe('damaged');
  });

  test('is not a short log when it is cut, even with allowTruncated', async () => {
    const cut = gzipSync(logBytes('SET a 1', 'SET b 2')).subarray(0, -8);
    await expect(digest(scratchFile(cut), { allowTruncated: true })).rejects.toThrow('the gzip stream is cut off');
  });

  test('names a VCS wrapper of a kind that is not established', async () => {
    await expect(digest(scratchFile(joined('VCS\x02\x01\x00\x01', LZ4)))).rejects.toThrow('unknown way (VCS version 2');
  });

  test('is refused past the limit, which all files of a source share', async () => {
    const packed = gzipSync(Buffer.alloc(600_000, 'PING\n'));
    const unpacker = new Unpacker(undefined, { base: 1_000_000, ratio: 10 });
    const decode = () => unpacker.decode(new Input({ name: 'pings', modifiedAt: 0 }, memoryBytes(packed)));
    expect((await decode()).size).toBe(600_000);
    await expect(decode()).rejects.toThrow(`it unpacks to more than ${1_000_000 + 20 * packed.length} bytes`);
  });

  test('is refused at once when it holds nothing but filler', async () => {
    const runOf128KiB = Buffer.from('02001041', 'hex');
    const bomb = joined(Buffer.from('28b52ffd0058', 'hex'), Buffer.alloc(400_000, runOf128KiB));
    await expect(digest(scratchFile(bomb))).rejects.toThrow('one byte repeated over and over');
  });

  test('is refused when nested too deeply', async () => {
    const nested = (depth) => (depth === 0 ? SNAPSHOT : gzipSync(nested(depth - 1)));
    expect(await digest(scratchFile(nested(8)))).toBe(SNAPSHOT_DIGEST);
    await expect(digest(scratchFile(nested(9)))).rejects.toThrow('more than 8 layers');
  });
});

describe('a pipe', () => {
  test('may be standard input, with an archive in it', () => {
    const input = readFileSync(tarOf(fixture('shop'), ['appendonlydir'], '-z'));
    expect(runCli(['digest', '-'], { input })).toMatchObject({ status: 0, stdout: `${LOG_DIGEST}\n`, stderr: '' });
  });

  test('may have a name', async () => {
    const path = join(scratchDir(), 'fifo');
    execFileSync('mkfifo', [path]);
    const written = once(spawn('cp', [fixture('wrapped/before.rdb.zst'), path]), 'close');
    expect(await digest(path)).toBe(SNAPSHOT_DIGEST);
    await written;
  });
});

describe('a tar archive', () => {
  test.each([
    ['shop', ['appendonlydir'], []],
    ['shop', ['appendonlydir'], ['-z']],
    ['shop/appendonlydir', ['.'], ['--format=pax']],
    ['..', ['fixtures/shop/appendonlydir'], ['--format=ustar']],
  ])('of a log gives its data: in %s, %j, %j', async (directory, members, flags) => {
    expect(await digest(tarOf(fixture(directory), members, ...flags))).toBe(LOG_DIGEST);
  });

  test('of one file gives that file, with its own time', async () => {
    const path = tarOf(dirname(scratchFile(gzipSync(logBytes('SET a 1')))), ['input'], '--mtime=@1700000000');
    expect(await inspect(path)).toMatchObject({ keys: 1, time: 1700000000000 });
  });

  test('of several sources names them, and each can be named as if it were a directory', async () => {
    const path = tarOf(fixture(''), ['shop'], '-z');
    await expect(digest(path)).rejects.toThrow(
      'the archive has several sources: shop/after.rdb, shop/appendonlydir/appendonly.aof.manifest, shop/before.rdb',
    );
    expect(await digest(`${path}/shop/before.rdb`)).toBe(SNAPSHOT_DIGEST);
    expect(await digest(`${path}/shop/appendonlydir`)).toBe(LOG_DIGEST);
    await expect(digest(`${path}/shop/other`)).rejects.toThrow('the archive has no source at shop/other');
  });

  test('is damaged when cut, even between members, or when a header is changed', async () => {
    const bytes = readFileSync(tarOf(fixture('shop'), ['before.rdb'], '-b1'));
    for (const length of [600, bytes.length - 1024, bytes.length - 512]) {
      expect((await verify(scratchFile(bytes.subarray(0, length)))).problem?.message).toBe('the tar stream is cut off');
    }
    expect((await verify(scratchFile(bytes.fill('x', 0, 1)))).problem?.message).toContain('the tar stream is corrupt');
  });

  test('never leads to a path on disk, by a name or by a link', async () => {
    const outside = join(scratchDir(), 'outside.rdb');
    const file = (name, body) => ({ header: { name, size: body.length }, body });
    expect(await digest(scratchFile(await packTar([file(`../../..${outside}`, SNAPSHOT)])))).toBe(SNAPSHOT_DIGEST);
    expect(readdirSync(dirname(outside))).toEqual([]);
    const link = { header: { name: 'base', size: 0, type: 'symlink', linkname: fixture('shop/before.rdb') } };
    const archive = await packTar([file('a.manifest', Buffer.from('file base seq 1 type b\n')), link]);
    await expect(digest(scratchFile(archive))).rejects.toThrow('the manifest lists base, which is missing');
  });
});

describe.runIf(hasProgram('tar', /GNU/))('an archive from GNU tar', () => {
  /** A log with more holes than one header can list, under a name that is too long for one. */
  function sparseLog() {
    const directory = scratchDir();
    const name = `${'é'.repeat(60)}.aof`;
    const bytes = logBytes(...Array.from({ length: 40 }, (_, i) => ['SET', i, `${'\0'.repeat(13_000)}${i}`]));
    const descriptor = openSync(join(directory, name), 'w');
    for (let at = 0; at < bytes.length; at += 4096) {
      const page = bytes.subarray(at, at + 4096);
      if (page.some((byte) => byte !== 0)) writeSync(descriptor, page, 0, page.length, at);
    }
    closeSync(descriptor);
    return { directory, name, size: bytes.length };
  }

  test.each([
    '--format=v7',
    '--format=v7 -z',
    '--label=nightly',
    '--label=nightly --format=pax',
    '--incremental',
    '--mtime=1960-01-01',
    '--mtime=2400-01-01',
  ])('is read with %s', async (flags) => {
    expect(await digest(tarOf(fixture('shop'), ['appendonlydir'], ...flags.split(' ')))).toBe(LOG_DIGEST);
  });

  test.each([
    '--format=gnu',
    '--format=oldgnu',
    '--format=pax --sparse-version=0.0',
    '--format=pax --sparse-version=0.1',
    '--format=pax --sparse-version=1.0',
  ])('gives a sparse file its holes back, with %s', async (flags) => {
    const { directory, name, size } = sparseLog();
    const archive = tarOf(directory, [name], '--sparse', '--hole-detection=raw', ...flags.split(' '));
    expect(statSync(archive).size).toBeLessThan(size / 2);
    expect(await digest(`${archive}/${name}`)).toBe(await digest(join(directory, name)));
  });

  test('is damaged if a sparse map does not fit the data', async () => {
    const { directory, name } = sparseLog();
    const text = readFileSync(tarOf(directory, [name], '--sparse', '--format=pax'), 'latin1');
    const changed = scratchFile(Buffer.from(text.replace('\n4096\n', '\n4095\n'), 'latin1'));
    expect((await verify(changed)).problem?.message).toContain("a sparse file's map is wrong");
  });

  test('is unsupported as a later volume, or with another archive after it', async () => {
    const { directory, name } = sparseLog();
    const second = join(scratchDir(), 'second');
    tarOf(directory, [name], '--format=pax', '--multi-volume', '--tape-length=400', '-f', second);
    const whole = readFileSync(tarOf(fixture('shop'), ['before.rdb']));
    for (const path of [second, scratchFile(joined(whole, whole))]) {
      expect(await verify(path)).toMatchObject({ status: 'unchecked', problem: { code: 'unsupported' } });
    }
  });
});

describe.runIf(hasProgram('zstd'))('a file from zstd', () => {
  const packed = (...flags) => execFileSync('zstd', ['-q', ...flags], { input: SNAPSHOT });

  test.each([28, 30, 31])('is read with --long=%i, in any frame', async (windowLog) => {
    const path = scratchFile(joined(SKIPPABLE, packed(`--long=${windowLog}`)));
    expect(await digest(path)).toBe(SNAPSHOT_DIGEST);
  });

  test('is unsupported if it needs a dictionary', async () => {
    const dictionary = join(scratchDir(), 'dictionary');
    execFileSync('zstd', [
      '-q',
      '--train',
      '-B512',
      '--maxdict=4096',
      fixture('redis-2.6/history.aof'),
      '-o',
      dictionary,
    ]);
    const { status, stderr } = runCli(['verify', scratchFile(packed('-D', dictionary))]);
    expect([status, stderr]).toEqual([2, expect.stringContaining('needs a dictionary')]);
  });
});

describe('a directory', () => {
  function dataDirectory(...fixtures) {
    const directory = dirname(scratchFile('port 6379\n', 'redis.conf'));
    writeFileSync(join(directory, 'temp-123.rdb'), SNAPSHOT.subarray(0, 50));
    for (const [from, name] of fixtures) cpSync(fixture(from), join(directory, name), { recursive: true });
    return directory;
  }

  test('may have each of its files compressed', async () => {
    expect(await digest(gzipEach(copyOfFixture('shop/appendonlydir')))).toBe(LOG_DIGEST);
    expect(await digest(gzipEach(copyOfFixture('shop/appendonlydir'), ['appendonly.aof.1.incr.aof']))).toBe(LOG_DIGEST);
  });

  test('of a server gives its one snapshot or log, whatever its name', async () => {
    expect(await digest(dataDirectory(['shop/before.rdb', 'state']))).toBe(SNAPSHOT_DIGEST);
    expect(await digest(dataDirectory(['shop/appendonlydir', 'log']))).toBe(LOG_DIGEST);
  });

  test('may have names that begin as those of unfinished files do', async () => {
    expect(await digest(dataDirectory(['shop/before.rdb', 'temp-x.rdb']))).toBe(SNAPSHOT_DIGEST);
    await expect(digest(dataDirectory())).rejects.toMatchObject({ hint: expect.stringContaining('temp-123.rdb') });
  });

  test.runIf(hasRedis())("has a log whose appendfilename begins with temp-, but not a server's drafts", async () => {
    const redis = await startRedis({ appendonly: 'yes', appendfilename: 'temp-cache.aof' });
    await redis.call('SET', 'a', 1);
    const expected = await redis.call('DEBUG', 'DIGEST');
    await redis.stop();
    const log = join(redis.dir, 'appendonlydir');
    writeFileSync(join(log, 'temp-temp-cache.aof.manifest'), 'file');
    writeFileSync(join(redis.dir, 'temp-rewriteaof-bg-7.aof'), '*');
    await rewrite(log, { inPlace: true });
    for (const source of [redis.dir, log, tarOf(redis.dir, ['.'])]) expect(await digest(source)).toBe(expected);
  });

  test('with both names both, even if one is damaged', async () => {
    const directory = dataDirectory(['shop/appendonlydir', 'appendonlydir']);
    writeFileSync(join(directory, 'dump.rdb'), '');
    await expect(digest(directory)).rejects.toMatchObject({
      code: 'usage',
      message: 'the directory has several sources: appendonlydir/appendonly.aof.manifest, dump.rdb',
    });
  });

  test('with parts but no manifest is refused', async () => {
    const directory = dataDirectory(['shop/before.rdb', 'appendonly.aof.1.base.rdb']);
    await expect(digest(directory)).rejects.toThrow('the directory has no AOF manifest');
  });

  test('has its one file rewritten in place', async () => {
    const directory = dataDirectory(['redis-2.6/history.aof', 'appendonly.aof']);
    const { after } = await rewrite(directory, { inPlace: true });
    expect(statSync(join(directory, 'appendonly.aof')).size).toBe(after.size);
  });
});

describe('a capture of replication', () => {
  const sized = (snapshot) => joined(`$${snapshot.length}\r\n`, snapshot);
  const diskless = (snapshot) => joined(`$EOF:${MARK}\r\n`, snapshot, MARK);

  describe.each([sized, diskless])('%o', (frame) => {
    test('gives the snapshot in it', async () => {
      expect(await digest(scratchFile(frame(SNAPSHOT)))).toBe(SNAPSHOT_DIGEST);
      const handshake = `+PONG\r\n+OK\r\n\n+FULLRESYNC ${MARK} 0\r\n\n\n`;
      expect(await digest(scratchFile(joined(handshake, frame(SNAPSHOT))))).toBe(SNAPSHOT_DIGEST);
    });

    test('includes the commands after it, in the database that the snapshot names', async () => {
      const snapshot = snapshotBytes('REDIS0009', 0xfa, 'repl-stream-db', '3', 0xfe, 3, 0, 'n', '1');
      const path = scratchFile(joined(frame(snapshot), logBytes('PING', 'INCR n', 'REPLCONF GETACK *')));
      expect(await get(path, 'n', { db: [3] })).toMatchObject({ value: Buffer.from('2') });
    });

    test('is damaged if it ends early', async () => {
      expect((await verify(scratchFile(frame(SNAPSHOT).subarray(0, -1)))).problem?.code).toBe('truncated');
    });
  });
});

describe('a wrapped source', () => {
  test.each([
    ['gzip', () => scratchFile(gzipSync(logBytes('SET a 1', 'SET a 2')))],
    ['tar', () => tarOf(fixture('shop'), ['appendonlydir'])],
    ['typed commands', () => scratchFile('SET a 1\n')],
  ])('is never replaced by an output: %s', async (codec, make) => {
    const path = make();
    const before = readFileSync(path);
    await expect(rewrite(path, { inPlace: true })).rejects.toThrow(`would lose its form (${codec})`);
    expect(runCli(['convert', path, '-o', path, '--to', 'rdb', '--force']).stderr).toContain('replace its source');
    expect(readFileSync(path)).toEqual(before);
  });

  test('is not rewritten in place if just one of its parts is compressed', async () => {
    const directory = gzipEach(copyOfFixture('shop/appendonlydir'), ['appendonly.aof.1.base.rdb']);
    await expect(rewrite(directory, { inPlace: true })).rejects.toThrow('would lose its form (gzip)');
  });

  test("passes its log's name on to the output", async () => {
    const directory = dirname(scratchFile('file part seq 1 type i\n', 'shop.aof.manifest'));
    writeFileSync(join(directory, 'part'), logBytes('SET a 1'));
    const output = join(scratchDir(), 'log');
    await rewrite(tarOf(gzipEach(directory), ['.']), { output });
    expect(readdirSync(output)).toContain('shop.aof.manifest');
  });
});
