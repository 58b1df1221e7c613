import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { convert, digest, inspect, repair, rewrite, split, verify } from '../../src/index.js';
import { newAgeKey } from '../support/age.js';
import { EXPECTED, fixture, scratchFile } from '../support/files.js';
import { LARGE_KEYS, largeSnapshot } from '../support/large-snapshot.js';
import { hasMinio, useMinio } from '../support/minio.js';
import { hasRedis } from '../support/real-redis.js';
import { NO_TMPDIR, startCli } from '../support/run-async.js';
import { scratchDir } from '../support/scratch.js';
import { startRedis } from '../support/start-redis.js';

const minio = useMinio();
const SMALL = fixture('shop/before.rdb');
const LOG = fixture('shop/appendonlydir');
const SMALL_DIGEST = EXPECTED['shop/before.rdb'].digest;
const LOG_DIGEST = EXPECTED['shop/appendonlydir'].digest;
const LARGE = largeSnapshot();
const BREAK_AT = 3_000_000;

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return server.address().port;
}

/**
 * The environment for reaching MinIO through a proxy. `meddle(request)` is awaited for each request, and may return
 * `deny`, `refuse`, `lose the answer` or `break off`.
 */
async function throughProxy(meddle) {
  const server = http.createServer(async (request, response) => {
    const fault = await meddle(request);
    const status = { deny: 403, refuse: 503 }[fault];
    if (status) return request.resume().on('end', () => response.writeHead(status).end());
    const { method, url: path, headers } = request;
    const forwarded = http.request({ host: '127.0.0.1', port: minio.port, method, path, headers }, async (answer) => {
      const body = Buffer.concat(await answer.toArray());
      if (fault === 'lose the answer') return response.destroy();
      response.writeHead(answer.statusCode, answer.headers);
      if (fault === 'break off') response.write(body.subarray(0, BREAK_AT), () => response.destroy());
      else response.end(body);
    });
    request.on('error', () => forwarded.destroy()).pipe(forwarded.on('error', () => response.destroy()));
  });
  return { AWS_ENDPOINT_URL: `http://127.0.0.1:${await listening(server)}` };
}

const isCompletion = ({ method, url }) => method === 'POST' && url.includes('uploadId');
const isSecondPart = ({ url }) => url.includes('partNumber=2');

describe.runIf(hasMinio)('a bucket', () => {
  test.runIf(hasRedis())('takes a pull, and gives a second server the same data, with no scratch disk', async () => {
    const [bucket, { identity, recipient }] = [await minio.newBucket(), await newAgeKey()];
    const [first, second] = [
      await startRedis({ dir: join(scratchFile(LARGE, 'dump.rdb'), '..'), rdbcompression: 'no' }),
      await startRedis(),
    ];
    const object = `${bucket.url}/x.rdb.zst.age`;
    const pulled = await startCli(
      ['pull', `redis://127.0.0.1:${first.port}`, '-o', object, '--recipient', recipient],
      NO_TMPDIR,
    );
    expect(pulled).toMatchObject({ status: 0, stderr: '', stdout: expect.stringMatching(/320 keys .* verified/) });
    const verified = await startCli(['verify', object, '--identity', identity, '--json'], NO_TMPDIR);
    expect(JSON.parse(verified.stdout)).toMatchObject([{ ok: true, keys: LARGE_KEYS }]);
    expect((await startCli(['push', object, `redis://127.0.0.1:${second.port}`, '--identity', identity])).status).toBe(
      0,
    );
    expect(await second.call('DEBUG', 'DIGEST')).toEqual(await first.call('DEBUG', 'DIGEST'));
  });

  test('holds a multi-part log, which only --force replaces', async () => {
    const bucket = await minio.newBucket();
    const output = `${bucket.url}/data/appendonlydir`;
    await rewrite(LOG, { output });
    for (const name of [output, `${output}/`, `${output}/appendonly.aof.manifest`, `${bucket.url}/data`]) {
      expect(await digest(name)).toBe(LOG_DIGEST);
    }
    await expect(convert(SMALL, { output })).rejects.toThrow('already exists');
    await expect(repair(output, { output, force: true })).rejects.toThrow('would replace its source');
    await convert(SMALL, { output, force: true });
    expect(await digest(output)).toBe(SMALL_DIGEST);
    expect((await bucket.keys()).map((key) => key.split('aof.')[1])).toEqual(['2.base.rdb', '2.incr.aof', 'manifest']);
    await bucket.delete('data/appendonlydir/appendonly.aof.2.base.rdb');
    await expect(digest(output)).rejects.toThrow('which is missing');
  });

  test('whose log is replaced while it is being opened gives the new one', async () => {
    const output = `${(await minio.newBucket()).url}/log/`;
    await rewrite(LOG, { output });
    const env = await throughProxy(
      async ({ url }) =>
        /1\.base\.(rdb|aof)\?/.test(url) && (await startCli(['convert', SMALL, '-o', output, '--force'])),
    );
    expect(await startCli(['digest', output], env)).toMatchObject({ status: 0, stdout: `${SMALL_DIGEST}\n` });
  });

  test('holds shards, and archives whose members can be named', async () => {
    const bucket = await minio.newBucket();
    for (const name of ['a b@c', 'shards.tar.gz']) {
      const { files } = await split(SMALL, { output: `${bucket.url}/${name}`, shards: 2 });
      expect(await inspect(files[1].path)).toMatchObject({ source: files[1].path, keys: files[1].keys });
    }
    expect(await bucket.keys()).toEqual(['a b@c/shard-1-of-2.rdb', 'a b@c/shard-2-of-2.rdb', 'shards.tar.gz']);
    await expect(inspect(`${bucket.url}/absent.rdb`)).rejects.toThrow('there is no such object');
  });

  test('is listed page by page', async () => {
    const bucket = await minio.newBucket();
    for (const key of 'abcde') await bucket.put(key, Buffer.of(1));
    const smallPages = (next) => (args) => next({ ...args, input: { ...args.input, MaxKeys: 2 } });
    bucket.client.middlewareStack.add(smallPages, { step: 'initialize' });
    expect(await bucket.keys()).toEqual([...'abcde']);
  });

  test('with a cut-off object, or a wrong key, gives an error and no output', async () => {
    const [bucket, { identity, recipient }, directory] = [await minio.newBucket(), await newAgeKey(), scratchDir()];
    const object = `${bucket.url}/x.rdb.age`;
    await convert(scratchFile(LARGE), { output: object, recipient });
    const converting = (key) => startCli(['convert', object, '-o', join(directory, 'x.rdb'), '--identity', key]);
    expect(await converting((await newAgeKey()).identity)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('other keys'),
    });
    await bucket.put('x.rdb.age', (await bucket.get('x.rdb.age')).content.subarray(0, -200_000));
    expect(await converting(identity)).toMatchObject({ status: 2, stderr: expect.stringContaining('cut off') });
    expect((await verify(object, { identity })).status).toBe('damaged');
    expect(readdirSync(directory)).toEqual([]);
  });

  test('that denies us says so, without a secret', async () => {
    const bucket = await minio.newBucket();
    await bucket.put('x.rdb', readFileSync(SMALL));
    for (const args of [
      ['verify', `${bucket.url}/x.rdb`],
      ['convert', SMALL, '-o', `${bucket.url}/y.rdb`],
    ]) {
      const { status, stdout, stderr } = await startCli(args, { AWS_SECRET_ACCESS_KEY: 'a-wrong-secret' });
      expect([status, stdout + stderr]).toEqual([
        2,
        expect.stringMatching(/refuses to (read|write) it.*SignatureDoesNotMatch/),
      ]);
      expect(stdout + stderr).not.toMatch(/a-wrong-secret|[0-9a-f]{64}/);
    }
    expect(await bucket.keys()).toEqual(['x.rdb']);
  });
});

describe.runIf(hasMinio)('an upload', () => {
  async function uploading(meddle, flags = []) {
    const bucket = await minio.newBucket();
    const env = await throughProxy((request) => meddle(request, bucket, running.child));
    const running = startCli(['convert', scratchFile(LARGE), '-o', `${bucket.url}/x.rdb`, ...flags], env);
    return { ...(await running), bucket, keys: await bucket.keys(), unfinished: await bucket.unfinishedUploads() };
  }

  test('outlasts a refused part, and the loss of the answer that completed it', async () => {
    const faults = new Map([
      [isSecondPart, 'refuse'],
      [isCompletion, 'lose the answer'],
    ]);
    const result = await uploading((request) => {
      for (const [matches, fault] of faults) if (matches(request) && faults.delete(matches)) return fault;
    });
    expect([result, faults.size]).toMatchObject([{ status: 0, unfinished: 0 }, 0]);
    expect((await verify(`${result.bucket.url}/x.rdb`)).keys).toBe(LARGE_KEYS);
  });

  test('needs no permission to read, and no newer checksum than MD5', async () => {
    const bucket = await minio.newBucket();
    const checksums = [];
    const env = await throughProxy(({ method, headers }) => {
      if (method === 'PUT') checksums.push(...Object.keys(headers).filter((name) => /md5|crc/.test(name)));
      return (method === 'HEAD' || method === 'GET') && 'deny';
    });
    const output = `${bucket.url}/x.rdb.gz`;
    await startCli(['rewrite', SMALL, '-o', output], { ...env, AWS_REQUEST_CHECKSUM_CALCULATION: 'when_required' });
    expect([await digest(output), checksums]).toEqual([SMALL_DIGEST, ['content-md5']]);
  });

  test('that keeps failing is aborted, after its retries', async () => {
    let attempts = 0;
    const result = await uploading((request) => isSecondPart(request) && ++attempts && 'refuse', ['--retries', '2']);
    expect([result, attempts]).toMatchObject([
      { status: 2, keys: [], unfinished: 0, stderr: expect.stringContaining('503') },
      3,
    ]);
  });

  test('is aborted on a signal', async () => {
    const result = await uploading(
      (request, _, child) => isSecondPart(request) && child.kill('SIGTERM') && new Promise(() => {}),
    );
    expect(result).toMatchObject({ signal: 'SIGTERM', keys: [], unfinished: 0 });
  });

  test('does not replace an object that appears at the last moment', async () => {
    const result = await uploading(
      (request, bucket) => isCompletion(request) && bucket.put('x.rdb', Buffer.from('theirs')),
    );
    expect(result).toMatchObject({ status: 2, unfinished: 0, stderr: expect.stringContaining('already exists') });
    expect(String((await result.bucket.get('x.rdb')).content)).toBe('theirs');
  });

  test('of a log whose manifest comes second leaves none of its parts', async () => {
    const bucket = await minio.newBucket();
    const manifest = 'log/appendonly.aof.manifest';
    const env = await throughProxy(
      (request) => isCompletion(request) && request.url.includes(manifest) && bucket.put(manifest, Buffer.of(1)),
    );
    expect((await startCli(['rewrite', LOG, '-o', `${bucket.url}/log`], env)).status).toBe(2);
    expect([await bucket.keys(), await bucket.unfinishedUploads()]).toEqual([[manifest], 0]);
  });
});

describe.runIf(hasMinio)('a download that breaks', () => {
  async function downloading(beforeResuming) {
    const bucket = await minio.newBucket();
    await bucket.put('x.rdb', LARGE);
    const ranges = [];
    const env = await throughProxy(async ({ headers }) => {
      if (ranges.push(headers.range) === 1) return 'break off';
      await beforeResuming(bucket);
    });
    return { ...(await startCli(['verify', `${bucket.url}/x.rdb`], env)), ranges };
  }

  test('goes on where it stopped', async () => {
    expect(await downloading(() => {})).toMatchObject({
      status: 0,
      ranges: [undefined, expect.stringMatching(/^bytes=[1-9]\d+-$/)],
    });
  });

  test('notices that the object was replaced', async () => {
    const result = await downloading((bucket) => bucket.put('x.rdb', Buffer.alloc(LARGE.length)));
    expect([result.status, result.stdout + result.stderr]).toEqual([2, expect.stringContaining('was replaced while')]);
  });
});

describe('a link', () => {
  const QUERY = '?X-Amz-Credential=me&X-Amz-Signature=never-printed';

  /** Serves with a certificate of its own. `run(job, path)` has the CLI trust that. */
  async function serving(answer) {
    const [key, cert] = ['key', 'cert'].map((name) => join(scratchDir(), name));
    const request =
      'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1';
    execFileSync('openssl', [...request.split(' '), '-keyout', key, '-out', cert], { stdio: 'ignore' });
    const port = await listening(https.createServer({ key: readFileSync(key), cert: readFileSync(cert) }, answer));
    return async (job, path, flags = ['--tls-ca', cert]) => {
      const { status, stdout, stderr } = await startCli(
        [job, `https://127.0.0.1:${port}${path}${QUERY}`, ...flags],
        NO_TMPDIR,
      );
      expect(stdout + stderr).not.toContain('never-printed');
      return [status, stdout + stderr];
    };
  }

  test('is followed through a redirect, and to the parts beside a manifest', async () => {
    const run = await serving(({ url }, response) => {
      const [path, query] = url.split('?');
      if (`?${query}` !== QUERY) response.writeHead(403).end();
      else if (path === '/moved') response.writeHead(302, { location: `/before.rdb${QUERY}` }).end();
      else response.end(readFileSync(fixture(`shop${path}`)));
    });
    expect(await run('digest', '/moved')).toEqual([0, `${SMALL_DIGEST}\n`]);
    expect(await run('digest', '/appendonlydir/appendonly.aof.manifest')).toEqual([0, `${LOG_DIGEST}\n`]);
  });

  test('resumes from a server that knows no ranges, but only if it has an ETag', async () => {
    const broken = new Set();
    const run = await serving(({ url }, response) => {
      response.writeHead(200, url.startsWith('/tagged') ? { etag: '"1"' } : {});
      if (broken.has(url)) response.end(LARGE);
      else response.write(LARGE.subarray(0, BREAK_AT), () => response.destroy());
      broken.add(url);
    });
    expect(await run('verify', '/tagged')).toEqual([0, expect.stringContaining('320 keys')]);
    expect(await run('verify', '/bare')).toEqual([2, expect.stringContaining('does not say whether it has changed')]);
  });

  test('that is refused, untrusted or redirected to plain HTTP says so', async () => {
    const plainPort = await listening(http.createServer((_, response) => response.end(readFileSync(SMALL))));
    const run = await serving(({ url }, response) => {
      if (url.startsWith('/plain')) response.writeHead(301, { location: `http://127.0.0.1:${plainPort}/` }).end();
      else response.writeHead(403).end(`<Error>${url}</Error>`);
    });
    expect(await run('inspect', '/x.rdb')).toEqual([
      2,
      expect.stringMatching(/x\.rdb: the server answers 403.*expired/s),
    ]);
    expect(await run('inspect', '/plain')).toEqual([2, expect.stringContaining('not https')]);
    expect(await run('inspect', '/x.rdb', [])).toEqual([2, expect.stringContaining('--tls-ca')]);
  });
});
