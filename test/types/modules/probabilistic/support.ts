// What the tests of the probabilistic types and of vector sets share.

import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { ToolError, unlessDamaged } from '../../../../src/base/errors.js';
import { Slice } from '../../../../src/base/slice.js';
import * as tool from '../../../../src/index.js';
import { ChangeList } from '../../../../src/types/common/changes.js';
import { ContentHasher } from '../../../../src/types/common/hashing.js';
import { setValue } from '../../../../src/types/modules/live.js';
import { ModuleReader, ModuleWriter } from '../../../../src/types/modules/module-io.js';
import { loadValue, unlessUnsupported } from '../../../../src/types/modules/serialization.js';
import { runCli } from '../../../support/cli.js';
import { connect } from '../../../support/connection.js';
import { Random } from '../../../support/random.js';
import { scratchDir } from '../../../support/scratch.js';
import { startRedis } from '../../../support/start-redis.js';
import { engineClient } from '../../../support/test-engine.js';

export function succeed(...args) {
  const result = runCli(args);
  expect(result, args.join(' ')).toMatchObject({ status: 0 });
  return result;
}

/** What each job writes: from a log, and from a snapshot by way of JSONL with only the readable content. */
export async function outputsOf(log, snapshot) {
  const dir = scratchDir();
  const [preamble, commands, converted, jsonl, imported] = [
    'preamble.aof',
    'commands.aof',
    'converted.rdb',
    'export.jsonl',
    'imported.rdb',
  ].map((name) => join(dir, name));
  const target = 'redis-8.8';
  await tool.rewrite(log, { output: preamble, preamble: true, target });
  await tool.rewrite(log, { output: commands, preamble: false, target });
  await tool.convert(log, { output: converted, target });
  await tool.convert(snapshot, { output: jsonl });
  writeFileSync(jsonl, readFileSync(jsonl, 'utf8').replace(/,"encoded":(\{[^}]*\}|"(\\.|[^"\\])*")/g, ''));
  await tool.convert(jsonl, { output: imported, target });
  return [preamble, commands, converted, imported];
}

/** A real server that has loaded a snapshot or a log. */
export function serverOn(file, settings) {
  const dir = scratchDir();
  const isLog = file.endsWith('.aof');
  copyFileSync(file, join(dir, isLog ? 'appendonly.aof' : 'dump.rdb'));
  return startRedis({ dir, appendonly: isLog ? 'yes' : 'no', ...settings });
}

const latin1 = (item) =>
  (item.base64 === undefined ? Buffer.from(String(item)) : Buffer.from(item.base64, 'base64')).toString('latin1');

function expected(reply) {
  if (Array.isArray(reply)) return reply.map(expected);
  if (reply === null || typeof reply === 'number') return reply;
  return reply.error === undefined ? latin1(reply) : { error: expect.any(String) };
}

/** Expects the answers that a real server gave to the commands in a probes.jsonl. */
export async function expectProbes(server, probes, label = '') {
  for (const line of String(probes).trim().split('\n')) {
    const { command, reply, omit } = JSON.parse(line);
    const answer = await server.call(...command.map(latin1));
    const kept = omit ? answer.filter((_, index) => !omit.includes(answer[index & ~1])) : answer;
    expect(kept, `${label} ${line.slice(0, 100)}`).toEqual(expected(reply));
  }
}

/** Our server on a source, for the running test. */
export async function served(source) {
  const server = await tool.startServer([source], { port: 0, writable: true });
  const connection = await connect(server.port);
  onTestFinished(() => {
    connection.close();
    return server.close();
  });
  return connection;
}

/** The value of each key of a snapshot that has the type. */
export async function valuesOf(type, snapshot) {
  const server = await served(snapshot);
  const values = [];
  for (const key of await server.call('KEYS', '*')) {
    if ((await server.call('TYPE', key)) !== type.owner) continue;
    values.push(loadValue(type, new ModuleReader(Slice.of((await server.call('DUMP', key)).slice(1, -10)))));
  }
  return values;
}

/** What `save` writes, as a list of a method's name and its argument. */
export function fieldsOf(type, value) {
  const fields = [];
  const record = (kind) => (field) =>
    fields.push([
      kind,
      field instanceof Slice ? field.toBuffer() : Buffer.isBuffer(field) ? Buffer.from(field) : field,
    ]);
  type.save({ unsigned: record('unsigned'), double: record('double'), string: record('string') }, value);
  return fields;
}

export function bytesOfFields(type, fields, encver = type.encvers.at(-1)) {
  const io = new ModuleWriter().begin({ owner: type.owner, encver });
  for (const [kind, field] of fields) io[kind](field);
  return io.end();
}

export const loadFields = (type, fields, encver) =>
  loadValue(type, new ModuleReader(Slice.of(bytesOfFields(type, fields, encver))));

const NUMBERS = [0, 1, 2, 63, 64, 255, 65536, 2 ** 31, 2 ** 32, 2 ** 40, 2 ** 53 - 1, 2n ** 64n - 1n];
const DOUBLES = [0, -0, 1, -1, 0.5, 1e-320, 1e308, 2 ** 53, Infinity, Number.NaN];

function mutate(random, fields) {
  const at = random.below(random.oneIn(2) ? Math.min(fields.length, 12) : fields.length);
  const [kind, field] = fields[at];
  if (random.oneIn(8)) return fields.toSpliced(at, 1, ...random.maybe(fields[at], random.pick(fields)));
  if (kind === 'double') return fields.with(at, [kind, random.pick(DOUBLES)]);
  if (kind === 'unsigned') return fields.with(at, [kind, random.oneIn(2) ? random.pick(NUMBERS) : BigInt(field) ^ 1n]);
  const bytes = Buffer.from(field.subarray(random.oneIn(3) ? random.below(9) : 0));
  if (bytes.length > 0) bytes[random.below(bytes.length)] = random.pick([0, 0x7f, 0x80, 0xff, random.below(256)]);
  return fields.with(at, [kind, bytes]);
}

export function changesBetween(type, a, b) {
  const changes = new ChangeList(10);
  type.listChanges(a, b, changes);
  return changes.changes;
}

function fingerprintOf(type, value) {
  const hasher = new ContentHasher();
  type.fingerprint(value, hasher);
  return JSON.stringify([hasher.sequence, hasher.highSum, hasher.lowSum]);
}

const PRINTER = {
  line() {},
  facts() {},
  dim: (text) => text,
  table: (columns, rows) => [...rows].map((row) => columns.map((column) => column.cell(row))),
};

/**
 * Changes fields of valid values. Each result must be refused as bad input, or else be a value that can be shown, compared
 * and saved, and that `commands` work on under the key `k`.
 */
export function fuzzReader(type, values, commands, rounds) {
  const random = new Random(7);
  const originals = values.map((value) => [value, fieldsOf(type, value)]);
  const ours = engineClient();
  let refused = 0;
  for (let round = 0; round < rounds * Number(process.env.TEST_ROUNDS ?? 1); round++) {
    const [original, valid] = random.pick(originals);
    const fields = mutate(random, valid);
    const value = unlessUnsupported(() => unlessDamaged(() => loadFields(type, fields)));
    if (!value) {
      refused++;
      continue;
    }
    type.show(value, PRINTER);
    type.toJson(value);
    const isSame = fingerprintOf(type, value) === fingerprintOf(type, original);
    expect(changesBetween(type, original, value).length === 0, `round ${round}`).toBe(isSame);
    setValue(ours.client, Slice.of('k'), type, value);
    for (const command of commands) {
      try {
        ours.send(command.split(' '));
      } catch (error) {
        // A filter may be told to grow beyond what memory can hold.
        if (!(error instanceof ToolError)) throw error;
      }
    }
    expect(changesBetween(type, value, loadFields(type, fieldsOf(type, value))), `round ${round}`).toEqual([]);
  }
  expect(refused).toBeGreaterThan(0);
}
