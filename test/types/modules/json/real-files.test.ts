import { readFileSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { Slice } from '../../../../src/base/slice.js';
import { convert, diff, rewrite, verify } from '../../../../src/index.js';
import { loadEngine } from '../../../../src/pipeline/load-engine.js';
import { withData } from '../../../../src/pipeline/open-data.js';
import { ModuleReader } from '../../../../src/types/modules/module-io.js';
import { plainReply } from '../../../support/connection.js';
import { fixture } from '../../../support/files.js';
import { scratchPath } from '../../../support/live-servers.js';
import { engineClient } from '../../../support/test-engine.js';
import { expectProbes } from '../probabilistic/support.js';
import { engineAs } from './support.js';

const WRITERS = { json: 'redis-8.8', 'json-v3': 'redis-8.6', 'valkey-json': 'valkey-9.1' };

async function expectAnswers(source, name, isAsked = () => true) {
  const client = engineClient(await withData(source, {}, (data) => loadEngine(data)));
  const probes = readFileSync(fixture(`modules/${name}/probes.jsonl`), 'utf8').split('\n');
  await expectProbes(client, probes.filter(isAsked).join('\n'), source);
}

/** Each document's encoding version and its text or CBOR. */
async function storedDocuments(source) {
  const { output } = await convert(source, { output: scratchPath('stored.jsonl') });
  const lines = readFileSync(output, 'utf8').trim().split('\n');
  const documents = {};
  for (const { key, value } of lines.map((line) => JSON.parse(line)).filter((line) => line.value?.json)) {
    const io = new ModuleReader(Slice.of(Buffer.from(value.encoded.base64, 'base64')));
    documents[key] = [io.id.encver, io.slice().toLatin1()];
  }
  return documents;
}

describe.each(Object.entries(WRITERS))('%s', (name, target) => {
  const [dump, log] = ['dump.rdb', 'history.aof'].map((file) => fixture(`modules/${name}/${file}`));

  test("the snapshot and the log give the server's answers", async () => {
    expect((await verify(dump)).ok).toBe(true);
    for (const source of [dump, log]) await expectAnswers(source, name);
  });

  test('a replay saves each document in the very bytes that the server did', async () => {
    const output = scratchPath('replayed.rdb');
    await convert(log, { output });
    const expected = await storedDocuments(dump);
    expect(Object.keys(expected).length).toBeGreaterThan(40);
    expect(await storedDocuments(output)).toEqual(expected);
  });

  test.each([true, false])('a rewrite keeps the documents, with preamble: %s', async (preamble) => {
    const output = scratchPath('rewritten.aof');
    await rewrite(log, { output, preamble });
    expect((await diff(dump, output)).keys).toEqual([]);
  });

  test('the text in JSONL is enough to give the answers', async () => {
    const [jsonl, output] = ['export.jsonl', 'imported.rdb'].map(scratchPath);
    await convert(dump, { output: jsonl });
    writeFileSync(jsonl, readFileSync(jsonl, 'utf8').replace(/,"encoded":\{[^}]*\}/g, ''));
    await convert(jsonl, { output, target });
    await expectAnswers(output, name);
  });
});

test.each([
  ['valkey-9.1', 3],
  ['redis-8.6', 3],
  ['redis-8.8', 4],
])("Redis 8.8's documents are written for %s in encoding %i", async (target, encver) => {
  const [dump, output] = [fixture('modules/json/dump.rdb'), scratchPath('converted.rdb')];
  expect(await convert(dump, { output, target })).toMatchObject({ losses: [] });
  expect(new Set(Object.values(await storedDocuments(output)).map(([version]) => version))).toEqual(new Set([encver]));
  expect((await diff(dump, output)).keys).toEqual([]);
  // valkey-json has another form of JSON.RESP, and calls an integer above 2^63 a number.
  await expectAnswers(output, 'json', (probe) => !/JSON.RESP|"edge:numbers","\$.\*"/.test(probe));
});

test('ReJSON 1 gets encoding 0, which has no integers above 2^63', async () => {
  const [dump, output, target] = [fixture('modules/json/dump.rdb'), scratchPath('old.rdb'), 'redis-5.0'];
  await expect(convert(dump, { output, target })).rejects.toMatchObject({ name: 'LossError' });
  await convert(dump, { output, target, allowLoss: true });
  expect((await diff(dump, output)).keys.map(({ key }) => String(key)).sort()).toEqual(['edge:numbers', 'edge:typed']);
});

test('gives the replies that valkey-json 1.0.2 gave to random commands', () => {
  const ours = engineAs('valkey-9.1');
  const lines = gunzipSync(readFileSync(fixture('modules/valkey-json/transcript.jsonl.gz')));
  for (const line of String(lines).trim().split('\n')) {
    const [command] = JSON.parse(line);
    const reply = ours.send(command);
    const seen = JSON.stringify([command, reply.kind, plainReply(reply)], (_, value) =>
      typeof value === 'bigint' ? String(value) : value,
    );
    if (seen !== line) expect(seen).toBe(line);
  }
});
