import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { patchBinary } from '../../src/wasm/patch-binary.js';

const PATCH = { of: 'some-package', find: '4105', replace: '411f' };

test('a patch changes only its own bytes', () => {
  const binary = Buffer.from('0041410576', 'hex');
  patchBinary(binary, PATCH);
  expect(binary.toString('hex')).toBe('0041411f76');
});

test.each([
  ['lacks the bytes', '00410676'],
  ['has them twice', '4105004105'],
])('a binary that %s is refused', (_, hex) => {
  expect(() => patchBinary(Buffer.from(hex, 'hex'), PATCH)).toThrow('the installed some-package is not the build');
});

test.each(['wasmoon-lua5.1', 'zstddec'])('%s, which is patched, is pinned exactly', (name) => {
  expect(JSON.parse(readFileSync('package.json', 'utf8')).dependencies[name]).toMatch(/^\d+\.\d+\.\d+$/);
});
