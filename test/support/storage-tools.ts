import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { SERVERS_ROOT } from './real-redis.js';

/** `minio`, `age`, `age-keygen` or `zstd`, where `.ci/install-servers` puts it. */
export const storageTool = (name) => join(SERVERS_ROOT, 'storage/bin', name);

// Pass these to `test.runIf`.
export const hasMinio = existsSync(storageTool('minio'));
export const hasStorageTools = ['age', 'zstd'].every((name) => existsSync(storageTool(name)));
