import { readdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';

const FILES = readdirSync('test', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.test.ts'))
  .map((name) => `test/${name.replaceAll('\\', '/')}`);

const importsInternals = (file: string): boolean => /\/src\/(?!index\.js)/.test(readFileSync(file, 'utf8'));

export default defineConfig({
  define: { KERNELS: JSON.stringify(readFileSync('dist/kernels.wasm', 'base64')) },
  test: {
    projects: [
      { extends: true, test: { name: 'source', include: FILES.filter(importsInternals) } },
      // A test of the public functions gets them from the build, which loads and runs several times as quickly.
      {
        extends: true,
        resolve: { alias: [{ find: /^.*\/src\/index\.js$/, replacement: resolve('dist/index.js') }] },
        test: {
          name: 'build',
          include: FILES.filter((file) => !importsInternals(file)),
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
