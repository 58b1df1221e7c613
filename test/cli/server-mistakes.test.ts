// The usual mistakes with servers and storage. Each message must give the next step.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { convert, digest, startServer } from '../../src/index.js';
import { newAgeKey } from '../support/age.js';
import { EXPECTED, fixture, scratchFile } from '../support/files.js';
import { startCli } from '../support/run-async.js';
import { scratchDir } from '../support/scratch.js';

const SNAPSHOT = fixture('shop/before.rdb');

/** Runs a command line in which some words stand for the test's own server and files. */
async function run(line) {
  const server = await startServer([], { port: 0, writable: true });
  onTestFinished(() => server.close());
  const address = `127.0.0.1:${server.port}`;
  const named = { URL: server.url, SNAPSHOT, FILE: scratchFile('text'), OUT: join(scratchDir(), 'out') };
  const words = line.split(' ').map((word) => word.replace(/^(URL|SNAPSHOT|FILE|OUT)/, (name) => named[name]));
  const result = await startCli(words.map((word) => word.replace('ADDRESS', address).replace('PORT', server.port)));
  return { ...result, stderr: result.stderr.replaceAll(address, 'ADDRESS') };
}

test.each([
  ['pull ADDRESS -o OUT', 'Write redis://ADDRESS'],
  ['pull URL -o OUT -n 2', 'pull copies the whole server'],
  ['serve SNAPSHOT -a secret', 'That is --password here'],
  ['pull rediss://ADDRESS -o OUT', 'That port does not speak TLS'],
  ['pull redis+sentinel://ADDRESS/shop -o OUT', 'This is no Sentinel'],
  ['pull URL --follow -o FILE', 'the output is a file, but a log is a directory'],
  ['pull URL -o gs://bucket/dump.rdb', 'set AWS_ENDPOINT_URL'],
  ['pull URL -o OUT.age --recipient FILE', 'Pass the file to --recipients-file'],
  ['push URL SNAPSHOT', 'Write `push SOURCE URL`'],
  ['push SNAPSHOT URL/99 --db 0', '--map-db FROM:TO'],
  ['revert URL SNAPSHOT SNAPSHOT', "the server's URL comes last"],
  ['revert SNAPSHOT URL', 'from before the change and from after it'],
  ['serve SNAPSHOT -p PORT', 'Choose another port with --port'],
  ['serve SNAPSHOT --port 0 npm test', 'put -- before it'],
  ['serve SNAPSHOT SNAPSHOT --port 0', 'must have no key in common'],
  ['serve --port 0 --writable --dir OUT --appendonly yes', '--appendonly takes no value'],
  ['serve --port 0 --set port=1', 'Use --port'],
  ['serve --port 0 --set maxmemroy=1', 'Check its spelling'],
  ['exec GET user:1', 'The source comes first'],
])('`%s` fails, and says: %s', async (line, advice) => {
  expect(await run(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
});

test.each([
  [['SET', 'a', 'b'], 'exec only reads'],
  [['GET a'], 'as separate words'],
  [['GET', 'a', '--json'], 'Options go before --'],
])("exec prints a server's reply to %j, and its own advice on stderr", async (words, advice) => {
  expect(await startCli(['exec', SNAPSHOT, '--', ...words])).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^(ERR|READONLY) /),
    stderr: expect.stringContaining(advice),
  });
});

test('revert says that a plan writes no undo file', async () => {
  const { status, stderr } = await run('revert SNAPSHOT SNAPSHOT URL --save-undo OUT');
  expect([status, stderr]).toEqual([0, expect.stringContaining('is written only with --apply')]);
});

test('an age key is read as PowerShell saves it, and a public key is told from it', async () => {
  const { identity, recipient } = await newAgeKey();
  const output = join(scratchDir(), 'dump.rdb.age');
  await convert(SNAPSHOT, { output, recipient });
  writeFileSync(identity, `\ufeff${readFileSync(identity, 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
  expect(await digest(output, { identity })).toBe(EXPECTED['shop/before.rdb'].digest);
  await expect(digest(output, { identity: recipient })).rejects.toThrow('a public key was given');
});
