import { expect, onTestFinished, test, vi } from 'vitest';
import { parseTime } from '../../src/base/time.js';

const MOMENT = Date.UTC(2026, 11, 20, 14, 2);

test.each([
  '2026-12-20 14:02',
  '2026-12-20T14:02:00.000Z',
  '2026-12-20 14:02 UTC',
  '2026-12-20 15:02+01',
  '2026-12-20 08:32:00 -0530',
  ` ${MOMENT / 1000} `,
  MOMENT / 1000,
  MOMENT,
  new Date(MOMENT),
])('%s is the same moment', (time) => expect(parseTime(time)).toBe(MOMENT));

test.each(['03/04/2026', '14:02', '2026-12-20 14:02 CST', '2026-02-30', '2026-12-20 25:00', '20261220', '17977753200'])(
  '%s is refused',
  (time) => expect(() => parseTime(time)).toThrow('not clearly one'),
);

test.each([
  ['now', 0],
  ['10m ago', -600],
  ['1 hour 30 minutes ago', -5400],
  ['-2d', -172_800],
  ['in 90 sec', 90],
  ['+1w', 604_800],
])('%s counts from the present second', (text, seconds) => {
  const clock = vi.spyOn(Date, 'now').mockReturnValue(1_800_000_000_250);
  onTestFinished(() => clock.mockRestore());
  expect(parseTime(text)).toBe((1_800_000_000 + seconds) * 1000);
});

test.each(['10 ago', '1 month ago', '1M ago', '-5', 'in 1h ago', '99999999999w ago'])('%s is no clear time', (text) => {
  expect(() => parseTime(text)).toThrow('is not a time');
});
