import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { CreateBucketCommand, ListMultipartUploadsCommand } from '@aws-sdk/client-s3';
import { afterAll, beforeAll } from 'vitest';
import { Bucket } from '../../src/io/bucket/bucket.js';
import { freePort } from './start-redis.js';
import { hasMinio, storageTool } from './storage-tools.js';

export { hasMinio };

const USER = 'test-user';
const SECRET = 'test-secret-never-printed';

/** All that the SDK needs in order to ask this loopback port and no other address. */
function environmentFor(port, dir) {
  return {
    AWS_ENDPOINT_URL: `http://127.0.0.1:${port}`,
    AWS_ENDPOINT_URL_S3: undefined,
    AWS_IGNORE_CONFIGURED_ENDPOINT_URLS: undefined,
    AWS_ACCESS_KEY_ID: USER,
    AWS_SECRET_ACCESS_KEY: SECRET,
    AWS_SESSION_TOKEN: undefined,
    AWS_PROFILE: undefined,
    AWS_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
    AWS_CONFIG_FILE: join(dir, 'no-config'),
    AWS_SHARED_CREDENTIALS_FILE: join(dir, 'no-credentials'),
  };
}

async function launch(port, dir) {
  const settings = { MINIO_ROOT_USER: USER, MINIO_ROOT_PASSWORD: SECRET, MINIO_UPDATE: 'off', MINIO_BROWSER: 'off' };
  // MINIO_CI_CD lets it use the root disk, and spares it some large buffers.
  const env = { ...settings, HOME: dir, MINIO_CI_CD: 'on', MINIO_CALLHOME_ENABLE: 'off' };
  const args = ['server', join(dir, 'data'), '--address', `127.0.0.1:${port}`, '--quiet'];
  const child = spawn(storageTool('minio'), args, { env, stdio: ['ignore', 'ignore', 'pipe'] });
  const closed = once(child, 'close');
  let log = '';
  child.stderr.on('data', (chunk) => {
    log += chunk;
  });
  const health = `http://127.0.0.1:${port}/minio/health/cluster`;
  while (!(await fetch(health).catch(() => undefined))?.ok) {
    if (child.exitCode !== null) throw new Error(`minio did not start:\n${log}`);
    await sleep(30);
  }
  return () => child.kill('SIGKILL') && closed;
}

/**
 * A real MinIO on a loopback port, for all the tests of a file. Call it at the top of the file. It also points
 * `process.env` at the server, for the library and for any process that a test starts.
 */
export function useMinio() {
  const opened = [];
  let dir = '';
  let kill = null;
  const minio = {
    port: 0,
    secret: SECRET,
    /** Kills it. What it has stored stays. */
    async stop() {
      await kill?.();
      kill = null;
    },
    /** Starts it again, on the same port. */
    async start() {
      kill ??= await launch(minio.port, dir);
    },
    /** A new, empty bucket: the project's own client for it, with its `url` and a count of unfinished uploads. */
    async newBucket() {
      const bucket = await Bucket.open(`bucket-${opened.length}`);
      opened.push(bucket);
      const send = (command) => bucket.request('set up', '', () => bucket.client.send(command));
      await send(new CreateBucketCommand({ Bucket: bucket.name }));
      return Object.assign(bucket, {
        url: `s3://${bucket.name}`,
        async keys() {
          const keys = [];
          for await (const { key } of bucket.list('')) keys.push(key);
          return keys;
        },
        async unfinishedUploads() {
          return (await send(new ListMultipartUploadsCommand({ Bucket: bucket.name }))).Uploads?.length ?? 0;
        },
      });
    },
  };
  if (!hasMinio) return minio;
  beforeAll(async () => {
    dir = mkdtempSync(join(tmpdir(), 'redis-tool-minio-'));
    minio.port = await freePort();
    for (const [name, value] of Object.entries(environmentFor(minio.port, dir))) {
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
    }
    await minio.start();
  });
  afterAll(async () => {
    for (const bucket of opened) bucket.close();
    await minio.stop();
    rmSync(dir, { recursive: true, force: true });
  });
  return minio;
}
