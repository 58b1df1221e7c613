import { test } from 'vitest';
import { expectSameReplies } from '../support/differential.js';
import { hasRedis } from '../support/real-redis.js';
import hyperloglog from '../support/workloads/hyperloglog.js';

test.runIf(hasRedis())('random hyperloglog commands get the replies of a real server', async () => {
  await expectSameReplies(hyperloglog);
});
