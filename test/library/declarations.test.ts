import { execFileSync, execSync, spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { VALUE_TYPES } from '../../src/types/core-registry.js';
import { scratchDir } from '../support/scratch.js';
import { unexportedTypes } from './public-types.js';

const PROJECT = fileURLToPath(new URL('../../', import.meta.url));

const PROGRAM = `
import { createReadStream, createWriteStream } from 'node:fs';
import { type Content, convert, type ConvertOptions, get, grep, type Match, type PlainValue } from 'redis-tool';

export const types: Content['type'][] = ${JSON.stringify(VALUE_TYPES)};
const found = await get('dump.rdb', 'key');
export const field: Buffer | undefined = found?.type === 'hash' ? found.value[0].field : undefined;
// @ts-expect-error: no type has this name.
types.push('none');

const options: ConvertOptions = { output: 'out.rdb' };
await convert([Buffer.alloc(0), new URL('file:///dump.rdb')], options);
await convert(createReadStream('dump.rdb'), { output: createWriteStream('out'), to: 'jsonl' });
await convert('dump.rdb', { ...options, signal: AbortSignal.timeout(1000) });
await get('dump.rdb', 'key', { signal: new AbortController().signal });
// @ts-expect-error: it needs an output.
await convert('dump.rdb', { to: 'jsonl' });

export const matches: AsyncIterable<Match> = grep('text', ['dump.rdb']);
export const decoded: PlainValue | undefined = (await get('dump.rdb', 'key', { decode: true }))?.decoded[0].value;
`;

/** A project that has installed the packed package and Node's types, and none of our other development tools. */
function projectWithPackage() {
  const [staged, cwd] = [scratchDir(), scratchDir()];
  // Without its scripts, or packing would rebuild `dist` under the other tests.
  const manifest = { ...JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8')), scripts: {} };
  writeFileSync(join(staged, 'package.json'), JSON.stringify(manifest));
  execFileSync(process.execPath, ['build/declarations.js'], { cwd: PROJECT });
  for (const path of ['bin', 'dist']) cpSync(join(PROJECT, path), join(staged, path), { recursive: true });
  const tarball = execSync('npm pack --silent', { cwd: staged, encoding: 'utf8' }).trim();
  execFileSync('tar', ['-xzf', tarball, '-C', cwd], { cwd: staged });
  mkdirSync(join(cwd, 'node_modules'));
  renameSync(join(cwd, 'package'), join(cwd, 'node_modules/redis-tool'));
  for (const name of ['@types/node', ...Object.keys(manifest.dependencies)]) {
    mkdirSync(dirname(join(cwd, 'node_modules', name)), { recursive: true });
    symlinkSync(join(PROJECT, 'node_modules', name), join(cwd, 'node_modules', name), 'junction');
  }
  return cwd;
}

test('a strict program compiles against the packed package, which exports every type in its signatures', () => {
  const cwd = projectWithPackage();
  writeFileSync(join(cwd, 'program.mts'), PROGRAM);
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--lib', 'es2023', '--types', 'node'];
  const tsc = join(PROJECT, 'node_modules/typescript/bin/tsc');
  const { status, stdout } = spawnSync(process.execPath, [tsc, ...flags, 'program.mts'], { cwd });
  expect([status, String(stdout)]).toEqual([0, '']);
  expect(unexportedTypes(join(cwd, 'node_modules/redis-tool/dist/types/index.d.ts'), '/dist/types/')).toEqual([]);
});

test('the search for unexported types finds one that only a member mentions', () => {
  const entry = join(scratchDir(), 'index.d.ts');
  const declarations = `interface Row { id: number }
interface Base { rows: Row[] }
export interface Report extends Base {}
export declare function report(): Promise<Report>;
export {};`;
  writeFileSync(entry, declarations);
  expect(unexportedTypes(entry, `${basename(dirname(entry))}/`)).toEqual(['Row in index.d.ts']);
});
