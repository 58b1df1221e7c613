import { expect, test } from 'vitest';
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
