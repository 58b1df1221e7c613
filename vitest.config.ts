import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const FILES = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name.replaceAll('\\', '/')}`);

/** The signs of a test that replaces part of the source, measures its process, or depends on a thread's own state. */
const NEEDS_ISOLATION = [
  /\bvi\.(mock|spyOn|stub|useFake)/,
  /resourceUsage|\/proc\/self|\bprocess\.(env\.\w+ =|chdir|memoryUsage)/,
  /hashSeeds|kernelColumn|setOutputWatcher|valid-commands/,
];

/** Importing the source takes about a second, so the files that can do so share it. */
function projectOf(file: string): 'build' | 'source' | 'isolated' {
  const text = readFileSync(file, 'utf8');
  if (!/\/src\/(?!index\.js)/.test(text)) return 'build';
  return NEEDS_ISOLATION.some((sign) => sign.test(text)) ? 'isolated' : 'source';
}

const filesOf = (name: string): string[] => FILES.filter((file) => projectOf(file) === name);

export default defineConfig({
  define: { KERNELS: JSON.stringify(readFileSync('dist/kernels.wasm', 'base64')) },
  test: {
    projects: [
      { extends: true, test: { name: 'source', include: filesOf('source'), isolate: false } },
      { extends: true, test: { name: 'isolated', include: filesOf('isolated') } },
      // A test of the public functions gets them from the build, which loads and runs several times as quickly.
      {
        extends: true,
        resolve: { alias: [{ find: /^.*\/src\/index\.js$/, replacement: resolve('dist/index.js') }] },
        test: {
          name: 'build',
          include: filesOf('build'),
          server: { deps: { external: [/\/dist\//] } },
        },
      },
    ],
    globalSetup: 'test/support/global-setup.ts',
    // The tests stay on loopback, and reading these certificates would slow the start of every process.
    env: { NODE_EXTRA_CA_CERTS: '' },
    // Many tests wait on a server, so every core gets one.
    maxWorkers: '100%',
    // Only a guard against hangs: no test measures speed.
    testTimeout: 120_000,
    hookTimeout: 60_000,
  },
});
