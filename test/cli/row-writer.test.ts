import { expect, test } from 'vitest';
import { isoTime } from '../../src/base/time.js';
import { csvCell } from '../../src/cli/output/csv.js';
import { jsonTextOf } from '../../src/encoding/json/json-writer.js';
import { keys } from '../../src/index.js';
import { MemoryEstimator } from '../../src/jobs/memory/memory-estimator.js';
import { describeEntries } from '../../src/model/dataset.js';
import { withData } from '../../src/pipeline/open-data.js';
import { runCli } from '../support/cli.js';
import { fixture, rdbBytes, snapshotFile } from '../support/files.js';
import { int64, manyKeys } from '../support/key-records.js';
import { Random } from '../support/random.js';

const ODD_NAMES = ['', '=1', ' +1', '-5', '-a', '@', '\t', 'a"b', 'a\\b', 'a b', 'a\nb', '\x7f', '\xff', 'caf\xc3\xa9'];
const TIMES = [0, 999, 1000, 951_868_799_999, 253_402_300_799_999, 253_402_300_800_000, -1000, 2 ** 53];

const oddKeys = () =>
  snapshotFile(
    'REDIS0011',
    ...ODD_NAMES.map((name, i) => rdbBytes(252, int64(TIMES[i % TIMES.length]), 0, name, '-12')),
    rdbBytes(0, 'least', Buffer.of(0xc2, 0, 0, 0, 0x80)),
    ...manyKeys(new Random(2), 3000),
  );

const jsonl = (rows) => rows.map((row) => `${jsonTextOf(row)}\n`).join('');
const csv = (rows) => rows.map((cells) => `${cells.map(csvCell).join(',')}\n`).join('');

test.each([
  ['odd keys', oddKeys, 'redis-7.0'],
  ['odd keys', oddKeys, 'redis-8.8'],
  ['modules', () => fixture('modules/json/dump.rdb'), 'redis-8.8'],
  ['a log', () => fixture('deploy/appendonlydir'), 'valkey-9.1'],
])('rows written from batches are those of the general printers: %s, %#', async (_, makeSource, target) => {
  const source = makeSource();
  const printed = (job, format) => runCli([job, source, '--format', format, '--target', target]).stdout;
  const withoutHeader = (text) => text.slice(text.indexOf('\n') + 1);
  const listed = [];
  for await (const row of keys(source, { target })) listed.push(row);
  expect(printed('keys', 'jsonl')).toBe(jsonl(listed));
  expect(withoutHeader(printed('keys', 'csv'))).toBe(csv(listed.map(({ moduleType, ...row }) => Object.values(row))));

  function examineAll({ dataset, writer }) {
    const estimator = new MemoryEstimator(writer, { target });
    return [...describeEntries(dataset, (entry) => estimator.examine(entry))];
  }
  const examined = await withData(source, {}, examineAll, 'describe');
  expect(printed('memory', 'jsonl')).toBe(jsonl(examined));
  const cells = examined.map(({ db, type, key, memory, encoding, length, longest, expireAt }) => {
    const expiry = expireAt === undefined ? undefined : isoTime(expireAt);
    return [db, type === 'zset' ? 'sortedset' : type, key, memory, encoding, length, longest, expiry];
  });
  expect(withoutHeader(printed('memory', 'csv'))).toBe(csv(cells));
});
