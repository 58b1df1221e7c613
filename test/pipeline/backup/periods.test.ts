import { expect, test } from 'vitest';
import { get, inspect } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { fixture, logFile } from '../../support/files.js';

const START = 1_700_000_000;
const stamp = (second) => `#TS:${START + second}`;
const gap = (from, to) => `#GAP:${START + from}-${START + to}`;

test('the seconds that inspect lists are exactly those that --until takes without complaint', async () => {
  const log = logFile(stamp(0), 'SET a 1', stamp(2), gap(2, 5), stamp(5), gap(5, 7), stamp(7), 'SET a 2', stamp(9));
  const { rewindable } = (await inspect(log)).log;
  expect(rewindable).toHaveLength(3);
  for (let until = (START - 1) * 1000; until <= (START + 10) * 1000; until += 1000) {
    const complaints = [];
    await get(log, 'a', { until, onWarning: (text) => complaints.push(text) }).catch((error) => complaints.push(error));
    expect(complaints.length === 0, until).toBe(rewindable.some(({ from, to }) => from <= until && until <= to));
  }
  expect(runCli(['inspect', log]).stdout).toMatch(
    /Rewinds +to any second from \S+20Z to \S+29Z, but for 2 gaps\nGaps /,
  );
});

test('a log without timestamps has none, and a resync of the release ends a gap', async () => {
  expect((await inspect(logFile('SET a 1'))).log.rewindable).toEqual([]);
  const { rewindable, gaps } = (await inspect(fixture('followed'))).log;
  expect(rewindable.map(({ from }) => from)).toContain(gaps[0].to);
});
