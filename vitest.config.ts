import { readFileSync } from 'node:fs';
import { defineConfig } from 'vitest/config';

export default defineConfig({
  define: { KERNELS: JSON.stringify(readFileSync('dist/kernels.wasm', 'base64')) },
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // Many tests wait on a server, so every core gets one.
    maxWorkers: '100%',
    // Only a guard against hangs: no test measures speed.
    testTimeout: 120_000,
    hookTimeout: 60_000,
  },
});
