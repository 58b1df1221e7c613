import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { keys, layout, verify } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { EXPECTED, fixture, logBytes, logFile, scratchFile, snapshotBytes, snapshotFile } from '../../support/files.js';

const SHOP = fixture('shop/before.rdb');
const meanings = (spans) => spans.map(({ name, value }) => (value === undefined ? name : `${name}: ${value}`));
const damaged = ({ layout }) => layout.filter((span) => span.damaged);
const string = (bytes) => Buffer.from([bytes.length, ...bytes]);

/** The spans that are in the file follow one another, and show its bytes. */
function expectTiling(spans, bytes) {
  const inFile = spans.filter((span) => !span.decompressed);
  const starts = inFile.map(({ offset }) => offset);
  expect(starts.slice(1)).toEqual(inFile.map(({ offset, length }) => offset + length).slice(0, -1));
  expect(inFile.filter(({ offset, hex }) => bytes.toString('hex', offset, offset + hex.length / 2) !== hex)).toEqual(
    [],
  );
}

describe("a key's layout", () => {
  test.each(Object.keys(EXPECTED).filter((name) => name.endsWith('.rdb')))(
    'names every byte of each kind in %s',
    async (name) => {
      const bytes = readFileSync(fixture(name));
      const largest = new Map();
      for await (const info of keys(fixture(name), { sort: 'size' })) {
        const kind = `${info.type} ${info.storedEncoding}`;
        if (!largest.has(kind)) largest.set(kind, info);
      }
      for (const { db, key, size } of largest.values()) {
        const { layout: spans, offset } = await layout(fixture(name), key, { db: [db] });
        const afterKey = spans
          .slice(spans.findIndex((span) => span.name === 'type') + 1)
          .filter((span) => !span.decompressed);
        const valueStart = afterKey.findIndex((span) => span.name !== 'key' && span.name !== 'compressed data');
        expectTiling(spans, bytes);
        expect(spans[0].offset).toBe(offset);
        expect(afterKey.slice(valueStart).reduce((total, { length }) => total + length, key.length)).toBe(size);
        expect(afterKey.filter((span) => /^(number|string|bytes)$/.test(span.name))).toEqual([]);
      }
    },
  );

  test('has the expiry, and looks inside compressed data', async () => {
    expect(meanings((await layout(SHOP, 'session:9f2c')).layout).slice(0, 2)).toEqual([
      'opcode: expiry',
      'expiry time: 2100-01-01T00:00:00Z',
    ]);
    expect(meanings((await layout(SHOP, 'queue:mail')).layout.filter((span) => span.decompressed))).toEqual([
      'total bytes: 46',
      'element count: 3',
      'element: welcome:2',
      'element: receipt:1001',
      'element: receipt:1002',
      'terminator',
    ]);
  });

  test("names a stream's entries and groups", async () => {
    expect(meanings((await layout(SHOP, 'orders')).layout)).toEqual(
      expect.arrayContaining([
        'node ID: 1797850000000-0',
        'shared field: total',
        'value: 3600',
        'entries added: 3',
        'entries read: 2',
        'consumer: worker-1',
      ]),
    );
  });

  test.each([
    ['zipmap', 9, [1, 1, 0x66, 1, 2, 0x76, 0, 0, 0xff], ['field count: 1', 'field: f', 'value: v', 'terminator']],
    [
      'intset',
      11,
      [2, 0, 0, 0, 2, 0, 0, 0, 0xff, 0xff, 7, 0],
      ['bytes per member: 2', 'member count: 2', 'member: -1', 'member: 7'],
    ],
    [
      'ziplist',
      12,
      [16, 0, 0, 0, 13, 0, 0, 0, 2, 0, 0, 1, 0x6d, 3, 0xf6, 0xff],
      ['total bytes: 16', 'offset of the last entry: 13', 'entry count: 2', 'member: m', 'score: 5', 'terminator'],
    ],
  ])('takes apart a %s', async (_, type, bytes, expected) => {
    const found = await layout(snapshotFile('REDIS0006', type, 'k', string(bytes)), 'k');
    expect(meanings(found.layout.filter(({ depth }) => depth === 1))).toEqual(expected);
  });

  test('leaves out the middle of a huge value, which a log holds as a snapshot would', async () => {
    const elements = Array.from({ length: 50_000 }, (_, index) => `element ${index}`);
    const found = await layout(logFile(['RPUSH', 'list', ...elements]), 'list');
    expect(found.offset).toBeUndefined();
    expect(found.layout.length).toBeLessThan(150);
    expect(meanings(found.layout)).toEqual(
      expect.arrayContaining(['element: "element 0"', 'element: "element 49999"']),
    );
  });

  test('is printed as JSON and as CSV', () => {
    expect(JSON.parse(runCli(['get', SHOP, 'buyers', '--layout', '--json']).stdout).layout[1]).toMatchObject({
      name: 'key',
      hex: '06627579657273',
    });
    expect(runCli(['get', SHOP, 'buyers', '--layout', '--format', 'csv']).stdout).toContain(
      ',7,false,0,"06627579657273","key","buyers"\n',
    );
  });
});

describe('the view of damage', () => {
  test('marks the element at fault', async () => {
    const bytes = readFileSync(SHOP);
    const at = bytes.indexOf('Kenji') - 1;
    bytes[at]++;
    expect(damaged(await verify(scratchFile(bytes)))).toMatchObject([{ offset: at, name: 'element 4 and the rest' }]);
  });

  test('shows the command before the one at fault, after a preamble too', async () => {
    const valid = Buffer.concat([snapshotBytes('REDIS0009', 0, 'a', '1'), logBytes('SET b 2')]);
    const garbled = await verify(scratchFile(Buffer.concat([valid, Buffer.from('oops\r\n')])));
    expect(meanings(garbled.layout)).toEqual(['command: SET b 2', 'unreadable']);
    expect(damaged(garbled)).toMatchObject([{ offset: valid.length, hex: '6f6f70730d0a' }]);
    expect(meanings(damaged(await verify(logFile('SET a 1', 'SET j'))))).toEqual(['command: SET j']);
  });

  test.each([
    ['a snapshot', 5, () => readFileSync(SHOP)],
    [
      'a log',
      1,
      () =>
        Buffer.concat([
          snapshotBytes('REDIS0009', 0, 'a', '1'),
          logBytes('#TS:1700000000', 'MULTI', 'SET b 2', 'EXEC'),
        ]),
    ],
  ])('marks something wherever %s is changed or cut', async (_, step, read) => {
    const bytes = read();
    const path = scratchFile('');
    for (let at = 'REDIS0000'.length; at < bytes.length; at += step) {
      const changed = Buffer.from(bytes).fill(bytes[at] ^ (1 << (at % 8)), at, at + 1);
      const content = at % 3 === 0 ? bytes.subarray(0, at) : changed;
      writeFileSync(path, content);
      const verdict = await verify(path);
      if (verdict.status !== 'damaged') continue;
      expect(damaged(verdict), `${at}: ${verdict.problem.message}`).not.toEqual([]);
      expectTiling(verdict.layout, content);
    }
  });
});
