import { afterEach, expect, test, vi } from 'vitest';
import { load } from '../../src/index.js';
import { logFile } from '../support/files.js';

afterEach(() => vi.restoreAllMocks());

test("data beyond a container's limit is an error, before any of it is touched", async () => {
  const log = logFile('SETRANGE big 500000000 x');
  vi.spyOn(process, 'constrainedMemory').mockReturnValue(process.memoryUsage.rss() + 2 ** 28);
  await expect(load(log)).rejects.toThrow(/does not fit in memory/);
  expect((await load(logFile('SETRANGE small 20000000 x'))).call('STRLEN', 'small')).toBe(20000001);
});
