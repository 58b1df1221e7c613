import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { inspect, load, log, logStats } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { fixture, logFile, scratchFile } from '../support/files.js';

const FOLLOWED = fixture('followed');
const [LAST_BEFORE_GAP, RESYNC] = [Date.parse('2026-12-25T09:34:04Z'), Date.parse('2026-12-25T09:34:09Z')];

function joinedParts() {
  const parts = readdirSync(FOLLOWED).filter((name) => !name.endsWith('.manifest'));
  return scratchFile(Buffer.concat(parts.sort().map((name) => readFileSync(join(FOLLOWED, name)))));
}

async function replayed(source, options) {
  const warnings = [];
  const { call } = await load(source, { ...options, onWarning: (warning) => warnings.push(warning) });
  return { keys: call('KEYS', '*').join(), list: call('LRANGE', 'list', 0, -1).join(), warnings: warnings.join('\n') };
}

describe.each([
  ['a directory', () => FOLLOWED],
  ['its parts joined', joinedParts],
])('a resync that version 0.1.0 logged, in %s,', (_, source) => {
  test("is not skipped with a client's FLUSHALL", async () => {
    expect(await replayed(source(), { skipCommands: ['flushall'] })).toMatchObject({ keys: 'list,after', list: 'a,b' });
  });

  test('is no deletion', async () => {
    expect((await inspect(source())).log).toMatchObject({
      deletions: [{ before: 11 }],
      resyncs: [{ before: 4, time: RESYNC }],
      gaps: [{ from: LAST_BEFORE_GAP, to: RESYNC }],
    });
  });
});

describe('a resync', () => {
  test('is not skipped by number, and undoes what was skipped before it, with a warning of each', async () => {
    const { list, warnings } = await replayed(FOLLOWED, { skip: [[3, 7]], before: 11 });
    expect(list).toBe('a,b');
    expect(warnings).toMatch(/makes no difference; add --before 4.*\n.*are not skipped/);
  });

  test('draws a warning only if the replay ends inside it', async () => {
    const warnings = [];
    for (const before of [4, 5, 7, 8]) warnings.push((await replayed(FOLLOWED, { before })).warnings);
    expect(warnings.map((warning) => warning.includes('inside a resync'))).toEqual([false, true, true, false]);
  });

  test("is listed as such, and not among clients' commands", async () => {
    const kinds = [];
    for await (const { kind } of log(FOLLOWED, { key: ['list'] })) kinds.push(kind);
    expect(kinds).toEqual(['command', 'resync', 'resync', 'command', 'command']);
    expect(await logStats(FOLLOWED, { command: ['flushall'] })).toMatchObject({ commands: 1 });
    expect(await logStats(FOLLOWED)).toMatchObject({ writes: 4 });
  });
});

describe('--until', () => {
  const START = 1798000000;
  const withGap = () =>
    logFile(
      `#TS:${START}`,
      'SET a 1',
      `#TS:${START + 2}`,
      `#GAP:${START + 2}-${START + 9}`,
      `#TS:${START + 9}`,
      'SET b 1',
    );

  test.each([3, 8.9])('refuses a time in a gap, %s s in, and names its ends', (seconds) => {
    const { status, stdout, stderr } = runCli(['keys', withGap(), '--until', String(START + seconds)]);
    expect([status, stdout]).toEqual([2, '']);
    expect(stderr).toContain('a gap from 2026-12-23T04:26:42Z to 2026-12-23T04:26:49Z');
  });

  test('refuses the time before a resync where no gap was recorded', async () => {
    await expect(load(FOLLOWED, { until: RESYNC - 1000 })).rejects.toThrow(/a gap from/);
  });

  test.each([
    [2, 'a', /^$/],
    [9, 'a,b', /^$/],
    [0.5, 'a', /whole seconds/],
    [10, 'a,b', /the log ends at 2026-12-23T04:26:49Z/],
  ])('answers %s s in', async (seconds, keys, warnings) => {
    expect(await replayed(withGap(), { until: START + seconds })).toMatchObject({
      keys,
      warnings: expect.stringMatching(warnings),
    });
  });

  test("leaves later heartbeats out of the data's time", async () => {
    const source = logFile(`#TS:${START}`, 'SET a 1', `#TS:${START + 5}`);
    expect(await inspect(source, { until: START + 1 })).toMatchObject({ time: START * 1000 });
    expect(await inspect(source)).toMatchObject({ time: (START + 5) * 1000 });
  });
});
