import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, digest, inspect, repair, rewrite, split } from '../../src/index.js';
import { formatHeader, parseHeader } from '../../src/io/codecs/tar-header.js';
import { newAgeKey } from '../support/age.js';
import { runCli } from '../support/cli.js';
import { EXPECTED, fixture, scratchFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';
import { hasStorageTools, storageTool } from '../support/storage-tools.js';

const SNAPSHOT = fixture('shop/before.rdb');
const LOG = fixture('shop/appendonlydir');
const SNAPSHOT_DIGEST = EXPECTED['shop/before.rdb'].digest;
const LOG_DIGEST = EXPECTED['shop/appendonlydir'].digest;

/** The content of a file, as the real tools unpack it by its name. An archive is extracted, and gives its directory. */
function unpacked(path, identity) {
  const tools = {
    age: [storageTool('age'), '-d', '-i', identity],
    zst: [storageTool('zstd'), '-dc'],
    gz: ['gzip', '-dc'],
  };
  let input = readFileSync(path);
  for (const suffix of path.split('.').reverse()) {
    if (suffix === 'tar') {
      const directory = scratchDir();
      expect(spawnSync('tar', ['-xf', '-', '-C', directory], { input })).toMatchObject({
        status: 0,
        stderr: Buffer.alloc(0),
      });
      return directory;
    }
    if (!tools[suffix]) break;
    input = execFileSync(tools[suffix][0], tools[suffix].slice(1), { input });
  }
  return input;
}

describe.runIf(hasStorageTools)('the real tools unpack', () => {
  test.each(['x.rdb.gz', 'x.rdb.zst', 'x.rdb.age', 'x.jsonl.zst.age', 'x.aof.gz.age'])(
    '%s from convert',
    async (name) => {
      const { identity, recipient } = await newAgeKey();
      const directory = scratchDir();
      const [output, plain] = [name, name.split('.', 2).join('.')].map((each) => join(directory, each));
      await convert(SNAPSHOT, { output, ...(name.endsWith('.age') && { recipient }) });
      await convert(SNAPSHOT, { output: plain });
      expect(unpacked(output, identity).equals(readFileSync(plain))).toBe(true);
      expect(await digest(output, { identity })).toBe(SNAPSHOT_DIGEST);
    },
  );

  test.each([
    ['convert', convert, 'log.tar'],
    ['rewrite', rewrite, 'log.tar.zst.age'],
    ['repair', repair, 'log.tar.gz'],
  ])('a multi-part log from %s', async (_, job, name) => {
    const { identity, recipient } = await newAgeKey();
    const output = join(scratchDir(), name);
    await job(LOG, { output, ...(name.endsWith('.age') && { recipient }) });
    expect(await digest(join(unpacked(output, identity), 'log'))).toBe(LOG_DIGEST);
    expect(await digest(output, { identity })).toBe(LOG_DIGEST);
  });

  test('the shards of split, under a long name', async () => {
    const [directory, name] = [scratchDir(), 'n'.repeat(120)];
    const { files } = await split(SNAPSHOT, { output: join(directory, `${name}.tar.zst`), shards: 2 });
    await split(SNAPSHOT, { output: join(directory, 'plain'), shards: 2 });
    const extracted = join(unpacked(join(directory, `${name}.tar.zst`)), name);
    expect(readdirSync(extracted)).toEqual(['shard-1-of-2.rdb', 'shard-2-of-2.rdb']);
    for (const shard of readdirSync(extracted)) {
      expect(readFileSync(join(extracted, shard))).toEqual(readFileSync(join(directory, 'plain', shard)));
    }
    expect((await inspect(files[1].path)).keys).toBe(files[1].keys);
  });

  test('a patch, pages, and standard output', async () => {
    const { identity, recipient } = await newAgeKey();
    const at = (name) => join(directory, name);
    const directory = scratchDir();
    const recipientsFile = scratchFile(`# ours\n\n${recipient}\n`);
    const after = fixture('shop/after.rdb');
    await diff(SNAPSHOT, after, { patch: at('p.aof') });
    await diff(SNAPSHOT, after, { patch: at('p.aof.zst.age'), recipientsFile });
    expect(unpacked(at('p.aof.zst.age'), identity)).toEqual(readFileSync(at('p.aof')));
    runCli(['memory', SNAPSHOT, '--html', at('m.html.age'), '--recipient', recipient]);
    runCli(['diff', SNAPSHOT, after, '--html', at('d.html.gz')]);
    for (const page of ['m.html.age', 'd.html.gz'])
      expect(String(unpacked(at(page), identity))).toMatch(/^<!doctype html>/);
    writeFileSync(at('out.age'), runCli(['rewrite', SNAPSHOT, '-o', '-', '--recipients-file', recipientsFile]).bytes);
    expect(await digest(scratchFile(unpacked(at('out.age'), identity)))).toBe(SNAPSHOT_DIGEST);
  });
});

test('a tar header holds a size of over 8 GiB', () => {
  expect(parseHeader(formatHeader('a', 2 ** 40 + 1, 0o600))).toMatchObject({ name: 'a', size: 2 ** 40 + 1 });
});

test('the parts of a log may be encrypted one by one', async () => {
  const { identity, recipient } = await newAgeKey();
  const directory = scratchDir();
  await convert(SNAPSHOT, { output: join(directory, 'log.1.base.rdb.zst.age'), recipient });
  writeFileSync(join(directory, 'log.manifest'), 'file log.1.base.rdb seq 1 type b\n');
  expect(await digest(directory, { identity })).toBe(SNAPSHOT_DIGEST);
});

test('a wrong request about encryption writes nothing, and shows no secret', async () => {
  const { identity, recipient, secret } = await newAgeKey();
  const directory = scratchDir();
  const cases = [
    ['x.rdb.age', {}, 'needs someone who can read it'],
    ['x.rdb.zst', { recipient }, 'does not say that it is encrypted'],
    ['x/', { recipient }, 'does not say that it is encrypted'],
    ['x.rdb.age', { recipient: [recipient, recipient.slice(0, -1)] }, 'recipient 2 is malformed'],
    ['x.rdb.age', { recipientsFile: identity }, 'recipient 1 is a secret key'],
    ['x.zst', { to: 'aof-dir' }, 'only as an archive'],
    ['x.rdb.xz', { to: 'rdb' }, 'does not write .xz'],
  ];
  for (const [name, options, message] of cases) {
    const error = await convert(SNAPSHOT, { output: join(directory, name), ...options }).catch((thrown) => thrown);
    expect(error).toMatchObject({ code: 'usage', message: expect.stringContaining(message) });
    expect(JSON.stringify([error, error.message])).not.toContain(secret);
  }
  expect(readdirSync(directory)).toEqual([]);
});

test('a source with a wrong key, or none, gives status 2 and no output', async () => {
  const [right, wrong] = [await newAgeKey(), await newAgeKey()];
  const [source, directory] = [join(scratchDir(), 'x.rdb.age'), scratchDir()];
  await convert(SNAPSHOT, { output: source, recipient: right.recipient });
  const cases = [
    [[], 'Pass --identity'],
    [['--identity', wrong.identity], 'encrypted for other keys'],
    [['--identity', right.secret], 'in place of the name of its file'],
    [['--identity', scratchFile(right.secret.slice(0, -1))], 'not a file of age secret keys'],
  ];
  for (const [flags, message] of cases) {
    const { status, stderr } = runCli(['convert', source, '-o', join(directory, 'x.rdb'), ...flags]);
    expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
    expect(stderr).not.toContain(right.secret.slice(20, 40));
  }
  expect(readdirSync(directory)).toEqual([]);
  expect(await digest(source, { identity: [wrong.identity, right.identity] })).toBe(SNAPSHOT_DIGEST);
});
