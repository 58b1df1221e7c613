import { test } from 'vitest';
import { expectSameReplies } from '../support/differential.js';
import { hasRedis } from '../support/real-redis.js';
import bitmaps from '../support/workloads/bitmaps.js';

test.runIf(hasRedis())('random bitmaps commands get the replies of a real server', async () => {
  await expectSameReplies(bitmaps);
});
