import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { VALUE_TYPES } from '../../src/types/core-registry.js';
import { scratchDir } from '../support/scratch.js';

const PROJECT = fileURLToPath(new URL('../../', import.meta.url));

const PROGRAM = `
import { type Content, get } from 'redis-tool';

export const types: Content['type'][] = ${JSON.stringify(VALUE_TYPES)};
const found = await get('dump.rdb', 'key');
export const field: Buffer | undefined = found?.type === 'hash' ? found.value[0].field : undefined;
// @ts-expect-error: no type has this name.
types.push('none');
`;

test("a user's compiler sees every type in the published declarations", () => {
  execFileSync('npm', ['run', '--silent', 'build:types'], { cwd: PROJECT });
  const cwd = scratchDir();
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(PROJECT, join(cwd, 'node_modules/redis-tool'));
  symlinkSync(join(PROJECT, 'node_modules/@types'), join(cwd, 'node_modules/@types'));
  writeFileSync(join(cwd, 'program.mts'), PROGRAM);
  const flags = ['--noEmit', '--strict', '--module', 'nodenext', '--types', 'node'];
  const { status, stdout } = spawnSync(join(PROJECT, 'node_modules/.bin/tsc'), [...flags, 'program.mts'], { cwd });
  expect([status, String(stdout)]).toEqual([0, '']);
});
