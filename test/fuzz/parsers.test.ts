// Mutated fixtures must be read or refused: never crash a job, hang it, or pass `verify` and then fail to be read.
// TEST_ROUNDS lengthens the run. A failure shows its input in base64.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import lzf from 'lzfjs';
import { describe, expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { ByteWriter } from '../../src/cursors/byte-writer.js';
import { lzfCompress, lzfDecompress } from '../../src/encoding/lzf.js';
import { ProtocolError, RequestParser } from '../../src/encoding/resp/request-parser.js';
import { codeOf } from '../../src/formats/rdb/dialects.js';
import { convert, diff, digest, inspect, memory, ToolError, verify } from '../../src/index.js';
import { forEachEntry } from '../../src/model/dataset.js';
import { withData } from '../../src/pipeline/open-data.js';
import { copyOfFixture, fixture, logBytes, rdbBytes } from '../support/files.js';
import { Random } from '../support/random.js';
import { scratchDir } from '../support/scratch.js';
import { mutate } from './mutate.js';

const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);
const MAX_SAMPLE = 2000;
const SNAPSHOTS = ['redis-2.6', 'redis-6.2', 'redis-7.4', 'redis-8.8', 'valkey-9.1'].map((name) => `${name}/dump.rdb`);
/** Whichever suits the key's type makes the engine take the value apart. */
const WRITES = logBytes(
  'APPEND k x',
  'RPUSH k x',
  'SADD k x',
  'HSET k x 1',
  'ZADD k 1 x',
  'XTRIM k MAXLEN 1',
  'ARSET k 1 x',
);

const bytesOf = (name) => readFileSync(fixture(name));

async function fuzz(count, samples, check) {
  const random = new Random(ROUNDS);
  const failures = new Map();
  for (let i = 0; i < count * ROUNDS; i++) {
    const sample = random.pick(samples);
    const bytes = mutate(sample.bytes ?? sample, random);
    try {
      await check(bytes, random, sample);
    } catch (error) {
      const kind = error.stack.split('\n', 3).join('').replace(/\d+/g, '');
      if (!failures.has(kind)) failures.set(kind, `${error.stack}\n${sample.header ?? ''} ${bytes.toString('base64')}`);
    }
  }
  expect([...failures.values()].join('\n\n')).toBe('');
}

/** A job may decline what it cannot do, but may find no damage in what `verify` has passed. */
async function runJob(job, isSound) {
  try {
    await job();
  } catch (error) {
    if (!(error instanceof ToolError) || (isSound && ['damaged', 'truncated'].includes(error.code))) throw error;
  }
}

/** Checks `verify` and one other job on whatever is written to the file. */
function sourceChecker(path = join(scratchDir(), 'input'), source = path) {
  const output = join(scratchDir(), 'output');
  const jobs = [
    () => digest(source),
    () => inspect(source),
    () => memory(source),
    () => diff(source, fixture('shop/before.rdb')),
    ...['rdb', 'aof', 'jsonl'].map((to) => () => convert([source], { output, to, force: true, allowLoss: true })),
  ];
  return async (bytes, random) => {
    writeFileSync(path, bytes);
    const { ok } = await verify(source, { replay: true });
    await runJob(random.pick(jobs), ok);
  };
}

/** A few stored values of each layout. */
function valuesOf(name) {
  return withData(fixture(name), {}, ({ dataset, snapshot }) => {
    const header = bytesOf(name).toString('latin1', 0, 9);
    const values = [];
    forEachEntry(dataset, ({ value: { encoded } }) => {
      const code = codeOf(encoded.rdbType, snapshot.rdbVersion);
      const bytes = encoded.bytes().toBuffer();
      if (bytes.length < MAX_SAMPLE && values.filter((value) => value.code === code).length < 4)
        values.push({ header, code, bytes });
    });
    return values;
  });
}

/** Runs of whole lines or commands. */
function excerptsOf(bytes, boundary, length) {
  const pieces = bytes
    .toString('latin1')
    .split(boundary)
    .filter((piece) => piece.length < MAX_SAMPLE);
  const excerpt = (_, i) => Buffer.from(pieces.slice(i * length, (i + 1) * length).join(''), 'latin1');
  return Array.from({ length: Math.ceil(pieces.length / length) }, excerpt);
}

const commandRuns = (name) => excerptsOf(bytesOf(name), /(?<=\r\n)(?=\*\d+\r\n\$)/, 12);

describe('mutations of', { timeout: 120_000 * ROUNDS }, () => {
  test('snapshots without a checksum', () => {
    const names = ['shop/before.rdb', 'settings/lfu.rdb', 'settings/cluster-node.rdb', 'redis-8.6/key-meta.rdb'];
    const unchecked = names.map(bytesOf).map((bytes) => bytes.fill(0, bytes.length - 8));
    return fuzz(150, unchecked, sourceChecker());
  });

  test('stored values, streamed and in the engine', async () => {
    const check = sourceChecker();
    await fuzz(500, (await Promise.all(SNAPSHOTS.map(valuesOf))).flat(), (bytes, random, { header, code }) => {
      const snapshot = rdbBytes(Buffer.from(header), code, 'k', bytes, 0xff, Buffer.alloc(8));
      return check(random.oneIn(3) ? Buffer.concat([snapshot, WRITES]) : snapshot, random);
    });
  });

  test('logs', () =>
    fuzz(
      150,
      ['redis-2.6/history.aof', 'redis-8.8/history/appendonly.aof.1.incr.aof'].flatMap(commandRuns),
      sourceChecker(),
    ));

  test('a manifest', () => {
    const directory = copyOfFixture('shop/appendonlydir');
    const manifest = join(directory, 'appendonly.aof.manifest');
    return fuzz(60, [readFileSync(manifest)], sourceChecker(manifest, directory));
  });

  test('JSONL', async () => {
    const { output } = await convert([fixture('redis-8.8/dump.rdb')], { output: join(scratchDir(), 'all.jsonl') });
    await fuzz(300, excerptsOf(readFileSync(output), /(?<=\n)/, 1), sourceChecker());
  });

  test('compressed files and typed commands', () => {
    const typed = Buffer.from(`SET a "b\\x00c" EX 100\nHSET 'h h' f 1\nSELECT 2\nSETRANGE s 5 x\n`);
    return fuzz(100, [bytesOf('wrapped/before.rdb.lz4'), bytesOf('wrapped/before.rdb.zst'), typed], sourceChecker());
  });

  test('LZF, which an independent decoder must agree on', () => {
    const samples = commandRuns('redis-2.6/history.aof').map((plain) => {
      const out = new ByteWriter();
      lzfCompress(Slice.of(plain), out);
      return { bytes: out.toBuffer(), size: plain.length };
    });
    return fuzz(2000, samples, (bytes, _, { size }) =>
      runJob(() => {
        const ours = lzfDecompress(Slice.of(bytes), size, new Slice()).toBuffer();
        expect(ours.equals(Buffer.from(lzf.decompress(bytes)))).toBe(true);
      }, false),
    );
  });

  test('requests, which must read the same however they are cut into packets', () => {
    function requestsIn(chunks) {
      const parser = new RequestParser({ maxBulkLength: 2 ** 29, isAuthenticated: true });
      const requests = [];
      try {
        for (const chunk of chunks) {
          parser.feed(Buffer.from(chunk));
          for (let words = parser.next(); words; words = parser.next())
            requests.push(words.map((word) => word.toLatin1()));
        }
      } catch (error) {
        if (!(error instanceof ProtocolError)) throw error;
        requests.push(error.message);
      }
      return JSON.stringify(requests);
    }
    return fuzz(1000, commandRuns('redis-2.6/history.aof'), (bytes, random) => {
      const cut = random.below(bytes.length + 1);
      expect(requestsIn([bytes.subarray(0, cut), bytes.subarray(cut)])).toBe(requestsIn([bytes]));
    });
  });
});
