import { INSTALL_HINT, REDIS_VERSION } from './real-redis.js';

export default function requireRedisInCi() {
  if (REDIS_VERSION) return;
  if (process.env.CI === 'true') throw new Error(`CI needs a real Redis. ${INSTALL_HINT}`);
  console.warn(`\nSkipping the tests that need a real Redis. ${INSTALL_HINT}\n`);
}
