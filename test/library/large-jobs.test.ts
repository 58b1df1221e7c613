// What a service needs of a long job: its event loop goes on, it can abort the job, and it exits when it is done.
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { PassThrough, Readable, Writable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import * as library from '../../src/index.js';
import { orNothing } from '../../src/io/file-error.js';
import { fixture, scratchFile } from '../support/files.js';
import { LARGE_KEYS, largeSnapshot } from '../support/large-snapshot.js';
import { eventually } from '../support/live-servers.js';
import { hasMinio, useMinio } from '../support/minio.js';
import { scratchDir } from '../support/scratch.js';

const minio = useMinio();
const SMALL = fixture('shop/before.rdb');
const LARGE = largeSnapshot();
const largeFile = () => scratchFile(LARGE, 'dump.rdb');
const REASON = new Error('the request has gone');

async function drain(items) {
  for await (const _ of items);
}

async function emptyServer() {
  const server = await library.startServer([], { port: 0, writable: true });
  onTestFinished(() => server.close());
  return server.url;
}

/** Each is given a source, options, and an empty directory. */
const JOBS = {
  inspect: library.inspect,
  memory: library.memory,
  verify: library.verify,
  digest: library.digest,
  load: library.load,
  get: (source, options) => library.get(source, 'none', options),
  layout: (source, options) => library.layout(source, 'none', options),
  exec: (source, options) => library.exec(source, ['DBSIZE'], options),
  entries: (source, options) => drain(library.entries(source, options)),
  keys: (source, options) => drain(library.keys(source, options)),
  grep: (source, options) => drain(library.grep('none', source, options)),
  diff: (source, options, dir) => library.diff(SMALL, source, { ...options, patch: join(dir, 'patch') }),
  convert: (source, options, dir) => library.convert(source, { ...options, output: join(dir, 'out.rdb.gz') }),
  rewrite: (source, options, dir) => library.rewrite(source, { ...options, output: join(dir, 'out.aof') }),
  repair: (source, options, dir) => library.repair(source, { ...options, output: join(dir, 'out.rdb') }),
  split: (source, options, dir) => library.split(source, { ...options, shards: 2, output: join(dir, 'out') }),
  keysToParquet: (source, options, dir) => library.keysToParquet(source, { ...options, output: join(dir, 'out') }),
  push: async (source, options) => library.push(source, await emptyServer(), options),
  revert: async (source, options) => library.revert(SMALL, source, await emptyServer(), options),
  startServer: async (source, options, dir) =>
    (await library.startServer(source, { ...options, port: 0, writable: true, dir })).close(),
};

const openIn = (directory) =>
  (orNothing(() => readdirSync('/proc/self/fd')) ?? [])
    .map((descriptor) => orNothing(() => readlinkSync(`/proc/self/fd/${descriptor}`)))
    .filter((path) => path?.startsWith(directory));

/** Options that abort a job at the first report of progress for which `isTime` holds. */
function abortingWhen(isTime = () => true) {
  const controller = new AbortController();
  return { signal: controller.signal, onProgress: (...progress) => isTime(...progress) && controller.abort(REASON) };
}

describe('the event loop', () => {
  /** Whether the loop turns while the job reads. A job on this thread would report all its progress in one turn. */
  async function turnsDuring(job) {
    let turn = 0;
    let immediate = setImmediate(function count() {
      turn++;
      immediate = setImmediate(count);
    });
    const turns = [];
    await job({ onProgress: () => turns.push(turn) }).finally(() => clearImmediate(immediate));
    return new Set(turns).size > 1;
  }

  test.each(Object.keys(JOBS))('turns during %s', async (name) => {
    expect(await turnsDuring((options) => JOBS[name](largeFile(), options, scratchDir()))).toBe(true);
  });

  test('turns for a Buffer, and for a stream that never waits', async () => {
    for (const source of [LARGE, Readable.from([LARGE])])
      expect(await turnsDuring((options) => library.inspect(source, options))).toBe(true);
  });

  test.each([
    ['the calling thread', 'a small file', () => SMALL],
    ['the calling thread', 'a small directory', () => fixture('shop/appendonlydir')],
    ['the calling thread', 'a small Buffer', () => readFileSync(SMALL)],
    ['another thread', 'a small file that is packed', () => scratchFile(gzipSync(readFileSync(SMALL)))],
    ['another thread', 'a directory with a large file', () => join(largeFile(), '..')],
  ])('leaves to %s the work on %s', async (thread, _, source) => {
    const stacks = [];
    await library.inspect(source(), { onProgress: () => stacks.push(new Error().stack) });
    expect(stacks[0].includes('thread-job') ? 'another thread' : 'the calling thread').toBe(thread);
  });
});

describe('a signal', () => {
  test.each([...Object.keys(JOBS), 'log', 'logStats', 'pull'])(
    'that is aborted keeps %s from starting',
    async (name) => {
      const others = {
        log: (source, options) => drain(library.log(source, options)),
        logStats: library.logStats,
        pull: async (_, options, dir) => library.pull(await emptyServer(), { ...options, output: join(dir, 'out') }),
      };
      const job = JOBS[name] ?? others[name];
      await expect(job('missing.rdb', { signal: AbortSignal.abort(REASON) }, scratchDir())).rejects.toBe(REASON);
    },
  );

  test.each(Object.keys(JOBS))('stops %s, which leaves no file and no descriptor', async (name) => {
    const [source, dir] = [largeFile(), scratchDir()];
    const options = abortingWhen((file) => file === source);
    await expect(JOBS[name](source, options, dir)).rejects.toBe(REASON);
    expect(readdirSync(dir)).toEqual([]);
    await eventually(() => expect([...openIn(source), ...openIn(dir)]).toEqual([]));
  });

  test.each([
    ['convert', largeFile],
    ['rewrite', largeFile],
    ['split', largeFile],
    ['rewrite', () => SMALL],
  ])('stops %s once it has a temporary file', async (name, source) => {
    const dir = scratchDir();
    const options = abortingWhen(() => readdirSync(dir).length > 0);
    await expect(JOBS[name](source(), options, dir)).rejects.toBe(REASON);
    expect(readdirSync(dir)).toEqual([]);
  });

  test('is too late once the output has appeared', async () => {
    const [controller, output] = [new AbortController(), join(scratchDir(), 'out.rdb')];
    const converting = library.convert(largeFile(), { output, signal: controller.signal });
    const watch = setInterval(() => existsSync(output) && controller.abort(), 0);
    expect(await converting.finally(() => clearInterval(watch))).toMatchObject({ keys: LARGE_KEYS });
  });

  test.runIf(hasMinio)('leaves no unfinished upload', async () => {
    const bucket = await minio.newBucket();
    const controller = new AbortController();
    // The job waits for each callback, so it cannot finish before the upload has been seen.
    const program = `
      const { S3Client, ListMultipartUploadsCommand: List } = require('@aws-sdk/client-s3');
      new S3Client({ forcePathStyle: true }).send(new List({ Bucket: '${bucket.name}' }))
        .then(({ Uploads = [] }) => process.exit(Uploads.length > 0 ? 0 : 1));`;
    const hasUpload = () => spawnSync(process.execPath, ['-e', program]).status === 0;
    const onProgress = (_, done, total) => done > total / 2 && hasUpload() && controller.abort(REASON);
    const options = { output: `${bucket.url}/out.jsonl`, signal: controller.signal, onProgress };
    await expect(library.convert(largeFile(), options)).rejects.toBe(REASON);
    expect([await bucket.unfinishedUploads(), await bucket.keys()]).toEqual([0, []]);
  });

  test.each(['pull', 'push'])('stops %s while a server is silent', async (name) => {
    const [controller, dir] = [new AbortController(), scratchDir()];
    let closed = null;
    const silent = createServer((socket) => {
      closed = new Promise((resolve) => socket.on('error', resolve).on('close', resolve).resume());
      controller.abort(REASON);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => silent.close());
    await once(silent, 'listening');
    const [url, { signal }] = [`redis://127.0.0.1:${silent.address().port}`, controller];
    const job =
      name === 'push' ? library.push(SMALL, url, { signal }) : library.pull(url, { signal, output: join(dir, 'o') });
    await expect(job).rejects.toBe(REASON);
    await closed;
    expect(readdirSync(dir)).toEqual([]);
  });

  test('destroys a source or an output that is a stalled stream', async () => {
    const [reading, source] = [new AbortController(), new PassThrough()];
    setImmediate(() => reading.abort(REASON));
    await expect(library.inspect(source, { signal: reading.signal })).rejects.toBe(REASON);
    const writing = new AbortController();
    const output = new Writable({ write: () => writing.abort(REASON) });
    await expect(library.convert(LARGE, { output, to: 'rdb', signal: writing.signal })).rejects.toBe(REASON);
    expect([source.destroyed, output.destroyed]).toEqual([true, true]);
  });

  test.each([() => SMALL, largeFile])('ends an iteration at the next item', async (source) => {
    const controller = new AbortController();
    const items = library.keys(source(), { signal: controller.signal })[Symbol.asyncIterator]();
    await items.next();
    controller.abort();
    await expect(items.next()).rejects.toMatchObject({ name: 'AbortError' });
  });

  test('does not stop a server that has started', async () => {
    const controller = new AbortController();
    const server = await library.startServer(largeFile(), { port: 0, signal: controller.signal });
    onTestFinished(() => server.close());
    controller.abort();
    expect((await library.inspect(server.url)).keys).toBe(LARGE_KEYS);
  });

  test('must be one', async () => {
    await expect(library.inspect(SMALL, { signal: new AbortController() })).rejects.toThrow(/takes an AbortSignal/);
  });
});

test('an iteration reads only a little ahead, and closes its source when it is left', async () => {
  const source = largeFile();
  for await (const _ of library.entries(source)) {
    // These go at the same pace, so the first would have ended too.
    await drain(library.entries(LARGE));
    if (existsSync('/proc/self/fd')) expect(openIn(source)).toEqual([source]);
    break;
  }
  await eventually(() => expect(openIn(source)).toEqual([]));
});

describe('a program exits by itself', () => {
  const ENTRY = new URL('../../dist/index.js', import.meta.url);

  function printedBy(code, { flags = [], input = undefined } = {}) {
    const program = `import * as tool from '${ENTRY}';
      const [large, small] = ${JSON.stringify([largeFile(), SMALL])};
      ${code}`;
    const args = [...flags, '--no-warnings', scratchFile(program, 'program.mjs')];
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: 'utf8', input, timeout: 100_000 });
    expect([status, stderr]).toEqual([0, '']);
    return stdout.trim();
  }

  test.each([
    ['a report', '(await tool.inspect(large)).keys'],
    ['a load', "(await tool.load(large)).call('DBSIZE')"],
    ['an unfinished iteration', `(await tool.entries(large)[Symbol.asyncIterator]().next()).value.db + ${LARGE_KEYS}`],
    ['a server', `await (await tool.startServer(large, { port: 0 })).close() ?? ${LARGE_KEYS}`],
  ])('after %s', (_, expression) => {
    expect(printedBy(`console.log(${expression});`)).toBe(String(LARGE_KEYS));
  });

  test('after reading its standard input', () => {
    const code = "console.log((await tool.exec('-', ['DBSIZE'])));";
    expect(printedBy(code, { input: LARGE })).toBe(String(LARGE_KEYS));
  });

  test('after a job that one of its workers called', () => {
    const code = `const { isMainThread, Worker } = await import('node:worker_threads');
      if (isMainThread) new Worker(new URL(import.meta.url));
      else console.log((await tool.inspect(large)).keys);`;
    expect(printedBy(code)).toBe(String(LARGE_KEYS));
  });

  test('where it may start no thread', () => {
    const permission = process.allowedNodeEnvironmentFlags.has('--permission')
      ? '--permission'
      : '--experimental-permission';
    const code = 'console.log((await tool.inspect(large)).keys);';
    expect(printedBy(code, { flags: [permission, '--allow-fs-read=*'] })).toBe(String(LARGE_KEYS));
  });

  test('with its heap settled, which it is not while the program has more to do', () => {
    const code = `const { setTimeout: sleep } = await import('node:timers/promises');
      const { constants, PerformanceObserver } = await import('node:perf_hooks');
      let forced = 0;
      new PerformanceObserver((list) => {
        forced += list.getEntries().filter(({ detail }) => detail.flags & constants.NODE_PERFORMANCE_GC_FLAGS_FORCED).length;
      }).observe({ entryTypes: ['gc'] });
      await tool.inspect(small);
      await sleep(200);
      const whileBusy = forced;
      await tool.inspect(small);
      process.once('beforeExit', () => sleep(10).then(() => console.log(whileBusy, forced)));`;
    expect(printedBy(code)).toBe('0 1');
  });
});
