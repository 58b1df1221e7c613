import { runInNewContext } from 'node:vm';
import { expect, test, vi } from 'vitest';
import { settleHeap } from '../../src/runtime/settle-heap.js';

test('it collects the garbage, and leaves no gc() to later contexts', async () => {
  await vi.waitUntil(() => process.uptime() > 0.2);
  const garbage = new WeakRef({});
  // A WeakRef keeps its target until the present turn ends.
  await new Promise(setImmediate);
  settleHeap();
  expect([garbage.deref(), runInNewContext('typeof gc')]).toEqual([undefined, 'undefined']);
});
