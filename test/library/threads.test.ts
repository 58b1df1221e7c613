// A job must behave the same on a thread of its own as on the caller's.
import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import * as library from '../../src/index.js';
import { isSmallJob } from '../../src/library/small-jobs.js';
import { PieceReader, PieceWriter } from '../../src/library/thread/pieces.js';
import { connect } from '../support/connection.js';
import { fixture, logFile, scratchFile } from '../support/files.js';
import { noise } from '../support/large-snapshot.js';
import { scratchDir } from '../support/scratch.js';

vi.mock('../../src/library/small-jobs.js', () => ({ isSmallJob: vi.fn(() => false) }));

const [BEFORE, AFTER, LOG] = ['before.rdb', 'after.rdb', 'appendonlydir'].map((name) => fixture(`shop/${name}`));
const SOURCES = [
  BEFORE,
  LOG,
  ...['redis-7.4/dump.rdb', 'redis-8.6/vectorset.rdb', 'deploy/appendonlydir', 'followed-cluster.gz'].map(fixture),
  ...['bloom', 'json', 'search', 'tdigest', 'timeseries', 'topk'].map((name) => fixture(`modules/${name}/dump.rdb`)),
];

async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

/** What `job` gives or throws on a thread, once that has proved to be what it does on this one. */
async function alike(job) {
  const outcome = () => job().catch((error) => ({ kind: error.constructor, message: error.message, ...error }));
  vi.mocked(isSmallJob).mockReturnValue(true);
  const here = await outcome();
  vi.mocked(isSmallJob).mockReturnValue(false);
  const there = await outcome();
  expect(there).toStrictEqual(here);
  return there;
}

describe('results', () => {
  test.each(SOURCES)('of the jobs that read %s', async (source) => {
    expect((await alike(() => all(library.entries(source)))).length).toBeGreaterThan(0);
    for (const job of [library.inspect, library.memory, library.verify, library.digest, library.logStats])
      await alike(() => job(source));
    await alike(() => all(library.log(source)));
    await alike(() => all(library.grep(/[a-e]1/i, source)));
    await alike(() => library.diff(AFTER, source, { byPath: true }));
    for (const { db, key } of (await alike(() => all(library.keys(source)))).slice(0, 6)) {
      await alike(() => library.get(source, key, { db: [db], decode: true }));
      await alike(() => library.layout(source, key, { db: [db] }));
    }
  });

  test('with Maps, bigints and a name that is special in JavaScript', async () => {
    const source = logFile(['SET', 'k', '{"a":[9007199254740993,-0.5,null]}'], 'HSET h __proto__ 1');
    const { decoded } = await alike(() => library.get(source, 'k', { decode: true }));
    expect(decoded[0].value).toEqual(new Map([['a', [9007199254740993n, -0.5, null]]]));
    expect(Object.keys(await alike(() => library.exec(source, ['HGETALL', Buffer.from('h')])))).toEqual(['__proto__']);
  });

  test('with options that are Dates and Buffers', async () => {
    const options = { clock: new Date(0), keysFrom: [Buffer.from('user:1'), { db: 0, key: 'user:2' }] };
    expect(await alike(() => all(library.keys(BEFORE, options)))).toHaveLength(2);
    expect(await alike(() => all(library.log(LOG, { key: ['user:*'], changes: true })))).not.toEqual([]);
  });

  test.each([
    ['convert', library.convert, 'out.jsonl'],
    ['rewrite', library.rewrite, 'out.aof'],
    ['repair', library.repair, 'out.rdb'],
    ['keysToParquet', library.keysToParquet, 'out.parquet'],
  ])('of %s, to a file and to a stream', async (name, job, file) => {
    const output = join(scratchDir(), file);
    const to = name === 'convert' ? 'jsonl' : undefined;
    const [, written] = await alike(async () => [await job(BEFORE, { output, force: true }), readFileSync(output)]);
    const [, streamed] = await alike(async () => {
      const chunks = [];
      const stream = new Writable({ write: (chunk, _, done) => done(void chunks.push(chunk)) });
      return [await job(BEFORE, { output: stream, to }), Buffer.concat(chunks)];
    });
    expect(streamed).toEqual(written);
  });

  test('of sources that are bytes and streams', async () => {
    const bytes = readFileSync(BEFORE);
    const { summary } = await alike(() => library.diff(bytes, createReadStream(AFTER)));
    expect(summary.changed).toBeGreaterThan(0);
    expect(bytes).toEqual(readFileSync(BEFORE));
  });

  test('of many jobs at once, which write to one directory', async () => {
    const directory = scratchDir();
    const names = Array.from({ length: 12 }, (_, index) => `${index}.rdb`).sort();
    await Promise.all(names.map((name) => library.convert(BEFORE, { output: join(directory, name) })));
    expect(readdirSync(directory).sort()).toEqual(names);
  });

  test('are any plain data, however it is cut into pieces', () => {
    const leaves = [fc.uint8Array().map(Buffer.from), fc.double(), fc.integer(), fc.string(), fc.bigInt(), fc.date()];
    const values = [fc.constantFrom(null, undefined, true), ...leaves];
    const long = [noise(300_000), Array.from({ length: 50_000 }, (_, id) => ({ id, name: `n${id}` }))];
    const samples = [...long, ...fc.sample(fc.anything({ values, withMap: true }), { numRuns: 2000, seed: 1 })];
    const [reader, received] = [new PieceReader(), []];
    const writer = new PieceWriter((piece) => received.push(reader.read(structuredClone(piece))));
    for (const sample of samples) writer.write(sample);
    writer.flush();
    expect(received.length).toBeGreaterThan(5);
    expect(received.flat()).toStrictEqual(samples);
  });
});

describe('errors', () => {
  const output = () => join(scratchDir(), 'out.rdb');
  test.each([
    ['ToolError', library.ToolError, () => library.inspect(fixture('missing.rdb'))],
    ['DamageError', library.DamageError, () => library.inspect(fixture('README.md'))],
    ['TruncatedError', library.TruncatedError, () => library.inspect(readFileSync(BEFORE).subarray(0, 300))],
    ['UsageError', library.UsageError, () => library.inspect(BEFORE, { until: 'teatime' })],
    ['ConflictError', library.ConflictError, () => library.convert([BEFORE, AFTER], { output: output() })],
    [
      'LossError',
      library.LossError,
      () => library.convert(fixture('redis-7.4/dump.rdb'), { output: output(), target: 'redis-7.0' }),
    ],
  ])('keep the class %s and its fields', async (name, kind, job) => {
    expect(await alike(job)).toMatchObject({ name, kind });
  });

  test('end an iteration after the items before them', async () => {
    const source = scratchFile(Buffer.concat([readFileSync(logFile('SET a 1', 'SET b 2')), Buffer.from('*x\r\n')]));
    const { seen, code } = await alike(async () => {
      const seen = [];
      try {
        for await (const { command } of library.log(source)) seen.push(command);
      } catch (error) {
        throw Object.assign(error, { seen });
      }
    });
    expect([seen, code]).toEqual([['SET', 'SET'], 'damaged']);
  });
});

describe('callbacks', () => {
  const doubtful = () => logFile('SET a 1', 'LPUSH a 2');

  test('are called before the job ends', async () => {
    const source = doubtful();
    const { warnings, files } = await alike(async () => {
      const [warnings, files] = [[], new Set()];
      await library.digest(source, { onWarning: (text) => warnings.push(text), onProgress: (file) => files.add(file) });
      return { warnings, files: [...files] };
    });
    expect([warnings, files]).toEqual([[expect.stringContaining('commands that failed')], [source]]);
  });

  test.each(['onWarning', 'onProgress'])('fail the job with what %s throws', async (name) => {
    const [directory, thrown] = [scratchDir(), { mine: true }];
    function fail() {
      throw thrown;
    }
    await expect(library.convert(doubtful(), { output: join(directory, 'out.rdb'), [name]: fail })).rejects.toBe(
      thrown,
    );
    expect(readdirSync(directory)).toEqual([]);
  });
});

test('a loaded source answers synchronously, remembers SELECT, and throws as usual', async () => {
  const source = logFile(['SET', Buffer.of(0xff), Buffer.of(0, 0xfe)], 'SELECT 1', 'HSET é a 1');
  const replies = await alike(async () => {
    const { call } = await library.load(source);
    expect(() => call('SHUTDOWN')).toThrow(library.UsageError);
    return [call('GET', Buffer.of(0xff)), call('SELECT', 1), call('HGETALL', 'é'), call('GET', 'é')];
  });
  const wrongType = { error: expect.stringMatching(/^WRONGTYPE/) };
  expect(replies).toEqual([Buffer.of(0, 0xfe), 'OK', { a: Buffer.from('1') }, wrongType]);
});

describe('a server', () => {
  async function start(source, options) {
    const server = await library.startServer(source, { port: 0, writable: true, ...options });
    onTestFinished(() => server.close({ force: true }));
    return server;
  }

  test('holds its directory, and saves there when it is closed', async () => {
    const dir = scratchDir();
    const server = await start(BEFORE, { dir, password: 'é' });
    expect(server).toMatchObject({ url: `redis://127.0.0.1:${server.port}`, urls: [server.url], password: 'é' });
    await expect(start([], { dir })).rejects.toThrow(/already writing here/);
    await server.close();
    await server.closed;
    expect(readdirSync(dir)).toEqual(['dump.rdb']);
  });

  test('says that it is closed after SHUTDOWN', async () => {
    const server = await start(BEFORE);
    const client = await connect(server.port);
    expect(await client.call('INCR', 'orders:count')).toBe(41);
    client.call('SHUTDOWN').catch(() => {});
    await server.closed;
  });
});
