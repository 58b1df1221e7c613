import { BROWSER_HINT, CHROMIUM } from './browser.js';
import { hasDuckdb } from './duckdb.js';
import { CURRENT_SERVERS, CURRENT_SERVERS_HINT, hasServer, INSTALL_HINT, REDIS_VERSION } from './real-redis.js';
import { hasMinio, hasStorageTools } from './storage-tools.js';

function requireInCi(isPresent, what, hint) {
  if (isPresent) return;
  if (process.env.CI === 'true') throw new Error(`CI needs ${what}. ${hint}`);
  console.warn(`\nSkipping the tests that need ${what}. ${hint}\n`);
}

export default function checkTools(project) {
  // Vitest calls this for each project too.
  if (!project.isRootProject()) return;
  requireInCi(REDIS_VERSION, 'a real Redis', INSTALL_HINT);
  requireInCi(CHROMIUM, 'Chromium', BROWSER_HINT);
  requireInCi(hasMinio && hasStorageTools, 'MinIO, age and zstd', CURRENT_SERVERS_HINT);
  requireInCi(hasDuckdb, 'DuckDB', CURRENT_SERVERS_HINT);
  const missing = CURRENT_SERVERS.filter((server) => !hasServer(server));
  if (missing.length > 0)
    console.warn(`\nSkipping the tests that need ${missing.join(', ')}. ${CURRENT_SERVERS_HINT}\n`);
}
