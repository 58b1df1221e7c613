import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { copyFileSync, createReadStream, existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { Readable, Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as library from '../../src/index.js';
import { orNothing } from '../../src/io/file-error.js';
import { nameOf } from '../../src/library/sources.js';
import { fixture } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const { convert, diff, digest, entries, inspect, pull, push, repair, revert, split, startServer, verify } = library;
const RDB = fixture('shop/before.rdb');
const LOG = fixture('shop/appendonlydir');

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

/** A slow stream, which is full after every write. */
function collector() {
  const chunks = [];
  function write(chunk, _, done) {
    chunks.push(chunk);
    setImmediate(done);
  }
  return Object.assign(new Writable({ highWaterMark: 1, write }), { bytes: () => Buffer.concat(chunks) });
}

async function written(job, source, options = {}) {
  const output = join(scratchDir(), 'out');
  await job(source, { ...options, output });
  return readFileSync(output);
}

async function serving(source) {
  const server = await startServer(source, { port: 0, writable: true });
  onTestFinished(() => server.close());
  return server;
}

async function logFile() {
  const output = join(scratchDir(), 'shop.aof');
  await convert(RDB, { output });
  return output;
}

function* inOneReusedChunk(bytes) {
  const chunk = Buffer.alloc(100);
  for (let at = 0; at < bytes.length; at += chunk.length) yield chunk.subarray(0, bytes.copy(chunk, 0, at));
}

const KINDS = {
  'a Buffer': (path) => readFileSync(path),
  'a view into a larger array': (path) => new Uint8Array([1, ...readFileSync(path), 2]).subarray(1, -1),
  'a compressed Buffer': (path) => gzipSync(readFileSync(path)),
  'a stream': (path) => createReadStream(path, { highWaterMark: 64 }),
  'a web stream': (path) => Readable.toWeb(createReadStream(path)),
  'a generator that reuses its chunk': async function* (path) {
    yield* inOneReusedChunk(readFileSync(path));
  },
  'a URL': (path) => pathToFileURL(path),
};

/** What each function says of a source, apart from its name. */
const OF_A_SNAPSHOT = {
  entries: (source) => all(entries(source)),
  keys: (source) => all(library.keys(source, { sort: 'size' })),
  inspect: async (source) => (await inspect(source)).types,
  memory: async (source) => (await library.memory(source)).types,
  get: async (source) => (await library.get(source, 'user:2', { decode: true })).value,
  layout: async (source) => (await library.layout(source, 'user:2')).layout,
  grep: async (source) => (await all(library.grep('pro', [source, RDB]))).map(({ key }) => key),
  diff: async (source) => (await diff(source, LOG)).keys,
  verify: async (source) => (await verify(source)).keys,
  digest,
  load: async (source) => (await library.load(source)).call('HGETALL', 'user:2'),
  exec: (source) => library.exec(source, ['DBSIZE']),
  convert: (source) => written(convert, source, { to: 'json' }),
  repair: (source) => written(repair, source),
  keysToParquet: async (source) => (await library.keysToParquet(source, { output: collector() })).keys,
  split: async (source) => (await split(source, { byDb: true, output: join(scratchDir(), 'dbs') })).files.length,
};
const OF_A_LOG = {
  log: async (source) => (await all(library.log(source))).map(({ args }) => args),
  logStats: async (source) => (await library.logStats(source)).commands,
  rewrite: (source) => written(library.rewrite, source),
};

describe.each(Object.entries(KINDS))('%s', (_, from) => {
  test('gives every function what the file gives it', async () => {
    for (const [path, jobs] of [
      [RDB, OF_A_SNAPSHOT],
      [await logFile(), OF_A_LOG],
    ]) {
      for (const [name, job] of Object.entries(jobs)) {
        const expected = await job(path);
        expect([expected].flat()[0], name).toBeDefined();
        expect(await job(from(path)), name).toEqual(expected);
      }
    }
  });
});

test('bytes and streams can be served, pushed and reverted to, and a server pulled into a stream', async () => {
  const [full, empty] = [await serving(createReadStream(RDB)), await serving([])];
  await push(readFileSync(RDB), new URL(empty.url));
  for (const { url } of [full, empty]) {
    const output = collector();
    const pulled = await pull(new URL(url), { output });
    expect([pulled.output, pulled.files[0].path]).toEqual(['<stream>', '<stream>']);
    expect(await digest(output.bytes())).toBe(await digest(RDB));
  }
  const { reverted, unchanged } = await revert(RDB, LOG, full.url);
  expect(await revert(createReadStream(RDB), LOG, new URL(full.url))).toMatchObject({ reverted, unchanged });
});

test('several sources are told apart, and an archive brings a multi-part log', async () => {
  const archive = execFileSync('tar', ['-cf', '-', 'appendonlydir'], { cwd: fixture('shop') });
  const { summary } = await diff(RDB, LOG);
  expect(await diff(createReadStream(RDB), archive)).toMatchObject({ a: '<stream 1>', b: '<buffer 2>', summary });
});

test('a URL loses its escapes where a name has none', async () => {
  const path = join(scratchDir(), 'a 100% #1.rdb');
  copyFileSync(RDB, path);
  expect((await inspect(pathToFileURL(path))).source).toBe(path);
  expect(nameOf(new URL('s3://bucket/nightly dump.rdb'))).toBe('s3://bucket/nightly dump.rdb');
  await convert(RDB, { output: pathToFileURL(`${path}.jsonl`) });
  expect(await digest(`${path}.jsonl`)).toBe(await digest(RDB));
});

test('damage in a Buffer is found, and repaired as it is in a file', async () => {
  const cut = readFileSync(await logFile()).subarray(0, -5);
  await expect(inspect(cut)).rejects.toMatchObject({ code: 'truncated', place: { file: '<buffer>' } });
  const headless = Buffer.concat([Buffer.alloc(40, 0xfe), cut]);
  const { lost } = await repair(headless, { output: collector(), salvage: true });
  expect(lost[0]).toMatchObject({ file: '<buffer>', offset: 0 });
});

test('a stream that cannot give the whole file is refused', async () => {
  const used = createReadStream(RDB);
  await inspect(used);
  await expect(inspect(used)).rejects.toThrow('this stream has been read already');
  await expect(inspect(createReadStream(RDB, 'utf8'))).rejects.toThrow('something other than bytes');
  await expect(inspect(7)).rejects.toThrow('a source must be a path, a URL, a Buffer or a readable stream');
  const missing = () => createReadStream(join(scratchDir(), 'missing'));
  await expect(diff(createReadStream(RDB), missing())).rejects.toMatchObject({ place: { file: '<stream 2>' } });
  await expect(all(library.grep('a', missing()))).rejects.toThrow('no such file');

  const [log, output] = [readFileSync(await logFile()), join(scratchDir(), 'out.rdb')];
  async function* breaking() {
    yield log;
    throw new Error('the link broke');
  }
  await expect(convert(breaking(), { output })).rejects.toThrow('the link broke');
  expect(existsSync(output)).toBe(false);
});

test.each([
  ['convert', convert, { to: 'jsonl' }],
  ['rewrite', library.rewrite, {}],
  ['repair', repair, {}],
  ['keysToParquet', library.keysToParquet, {}],
])('%s gives a stream what it gives a file, and ends it', async (_, job, options) => {
  const [source, output] = [await logFile(), collector()];
  expect((await job(source, { ...options, output })).output).toBe('<stream>');
  expect(output.writableFinished).toBe(true);
  expect(output.bytes()).toEqual(await written(job, source, options));
});

test.skipIf(!existsSync('/proc/self/fd'))(
  'more than fits in memory passes through, and no file stays open',
  async () => {
    const value = randomBytes(17 * 2 ** 20);
    const log = [Buffer.from(`*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$${value.length}\r\n`), value, Buffer.from('\r\n')];
    const linkOf = (fd) => orNothing(() => readlinkSync(`/proc/self/fd/${fd}`)) ?? '';
    const scratchFiles = () => readdirSync('/proc/self/fd').filter((fd) => /redis-tool-.*deleted/.test(linkOf(fd)));
    const output = collector();
    await library.rewrite(Readable.from(log), { output });
    for await (const entry of entries(Readable.from([output.bytes()]))) {
      expect(entry.value.equals(value)).toBe(true);
      expect(scratchFiles()).toHaveLength(1);
    }
    expect(scratchFiles()).toEqual([]);
    expect.assertions(3);
  },
);

test('a job that fails leaves the stream empty and open', async () => {
  const output = collector();
  await expect(convert(readFileSync(RDB).subarray(0, -3), { output, to: 'jsonl' })).rejects.toMatchObject({
    code: 'truncated',
  });
  await expect(convert(RDB, { output })).rejects.toThrow('does not tell its format');
  await expect(library.rewrite(LOG, { output })).rejects.toThrow('cannot go to a stream');
  await expect(split(RDB, { output, byDb: true })).rejects.toThrow('its output must be a directory');
  await expect(library.rewrite(readFileSync(await logFile()), { inPlace: true })).rejects.toMatchObject({
    code: 'usage',
  });
  expect([output.bytes().length, output.writable]).toEqual([0, true]);
});

test("a stream's failure, during the job or after it, is the job's", async () => {
  const full = new Writable({ write: (_chunk, _encoding, done) => done(new Error('no room')) });
  await expect(convert(RDB, { output: full, to: 'rdb' })).rejects.toThrow('no room');
  await expect(convert(RDB, { output: full, to: 'rdb' })).rejects.toThrow('closed already');
  const output = collector();
  const converting = convert(createReadStream(RDB), { output, to: 'rdb' });
  output.destroy(new Error('the client left'));
  await expect(converting).rejects.toThrow('the client left');
});
