import { test } from 'vitest';
import { expectSameReplies } from '../support/differential.js';
import { hasRedis } from '../support/real-redis.js';
import strings from '../support/workloads/strings.js';

test.runIf(hasRedis())('random string commands get the replies of a real server', async () => {
  await expectSameReplies(strings);
});
