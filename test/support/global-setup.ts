import { BROWSER_HINT, CHROMIUM } from './browser.js';
import { INSTALL_HINT, REDIS_VERSION } from './real-redis.js';

function requireInCi(isPresent, what, hint) {
  if (isPresent) return;
  if (process.env.CI === 'true') throw new Error(`CI needs ${what}. ${hint}`);
  console.warn(`\nSkipping the tests that need ${what}. ${hint}\n`);
}

export default function checkTools() {
  requireInCi(REDIS_VERSION, 'a real Redis', INSTALL_HINT);
  requireInCi(CHROMIUM, 'Chromium', BROWSER_HINT);
}
