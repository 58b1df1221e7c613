import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digest, exec, logStats, rewrite, verify } from '../../src/index.js';
import { copyOfFixture, logBytes, logFile, scratchFile, snapshotBytes } from '../support/files.js';

const edited = (bytes, edit) => Buffer.from(edit(bytes.toString('latin1')), 'latin1');

describe('a tail that holds whole commands is damage', () => {
  test('whichever digit of a length changes, before the last command', async () => {
    const commands = [`SET a ${'x'.repeat(10)}`, `RPUSH list ${'y'.repeat(100)} z`, 'MULTI', 'INCR n', 'EXEC'];
    const original = logBytes(...commands, 'SET b 1');
    const digits = [
      ...logBytes(...commands)
        .toString()
        .matchAll(/(?<=[$*]\d*)\d/g),
    ].map(({ index }) => index);
    expect(digits.length).toBeGreaterThan(18);
    for (const at of digits) {
      const bytes = Buffer.from(original).fill('9', at, at + 1);
      const source = scratchFile(bytes);
      const job = rewrite(source, { inPlace: true, allowTruncated: true });
      await expect(job).rejects.toMatchObject({ code: 'damaged' });
      expect(readFileSync(source)).toEqual(bytes);
    }
  });

  test('far beyond the length', async () => {
    const bytes = logBytes(['SET', 'a', 'x'.repeat(3_000_000)], 'SET b 1');
    const source = scratchFile(edited(bytes, (text) => text.replace('$3000000', '$9000000')));
    const { problem } = await verify(source, { allowTruncated: true });
    expect(problem.message).toContain(`a whole command follows at offset ${bytes.length - 27}`);
  });

  test.each([
    ['another transaction', ['MULTI', 'SET a 1', 'MULTI', 'SET b 1']],
    ['commands of a later time', ['#TS:1798000000', 'MULTI', 'SET a 1', '#TS:1798000060', 'SET b 1']],
  ])('in a transaction that never ends, followed by %s', async (_, records) => {
    await expect(digest(logFile(...records), { allowTruncated: true })).rejects.toMatchObject({ code: 'damaged' });
  });

  test('but one that is cut off within a value like a command is not', async () => {
    const bytes = logBytes('SET a 1', ['SET', 'b', logBytes('SET c 1')]);
    const source = scratchFile(bytes.subarray(0, -4));
    expect(await exec(source, ['DBSIZE'], { allowTruncated: true })).toBe(1);
  });
});

test.each([[['MULTI', 'SET a 1', 'MULTI', 'SET b 1', 'EXEC']], [['SET a 1', 'EXEC', 'SET b 1']]])(
  'transactions that do not pair up stop a replay, but not a listing: %s',
  async (records) => {
    await expect(digest(logFile(...records))).rejects.toThrow(/a transaction (begins inside|ends that never)/);
    expect(await logStats(logFile(...records))).toMatchObject({ commands: records.length });
  },
);

describe.each([
  ['LF', (text) => text.replaceAll('\r\n', '\n')],
  ['CR CR LF', (text) => text.replaceAll('\n', '\r\r\n').replaceAll('\r\r\r', '\r\r')],
])('line ends converted to %s are named', (name, convert) => {
  const message = `line ends were converted from CRLF to ${name}`;

  test.each([
    ['alone', logBytes('SET a 1')],
    ['after a timestamp', logBytes('#TS:1798000000', 'SET a 1')],
    ['after a preamble', Buffer.concat([snapshotBytes('REDIS0009', 0, 'a', '1'), logBytes('SET b 1')])],
  ])('in commands %s', async (_, bytes) => {
    const { status, problem } = await verify(scratchFile(edited(bytes, convert)), { allowTruncated: true });
    expect([status, problem.message, problem.hint]).toEqual([
      'damaged',
      expect.stringContaining(message),
      expect.stringContaining('--salvage'),
    ]);
  });

  test('in a directory', async () => {
    const directory = copyOfFixture('incident/appendonlydir');
    const part = join(
      directory,
      readdirSync(directory).find((file) => file.endsWith('.incr.aof')),
    );
    writeFileSync(part, edited(readFileSync(part), convert));
    await expect(digest(directory)).rejects.toThrow(message);
  });

  test('where they broke the preamble first', async () => {
    const bytes = Buffer.concat([
      snapshotBytes('REDIS0009', 250, 'aof-preamble', '1', 0, 'a', '\r\n\n'),
      logBytes('SET b 1'),
    ]);
    expect((await verify(scratchFile(edited(bytes, convert)))).problem.hint).toContain(message);
  });
});
