// Bundles src/ into dist/: the library as ES modules, and the command line as CommonJS, which starts sooner. V8 also
// optimises CommonJS better, because it takes a function's constants for constant and a module's for variable.
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { build } from 'rolldown';

const licenceOf = (name) => `/* Includes ${name}.\n${readFileSync(`node_modules/${name}/LICENSE`, 'utf8')}*/`;

const page = await build({
  input: 'src/cli/pages/browser/main.ts',
  output: { format: 'iife', minify: true, postBanner: licenceOf('d3-hierarchy') },
  write: false,
});

const { dependencies, version } = JSON.parse(readFileSync('package.json', 'utf8'));
const forNode = {
  platform: 'node',
  external: (id) => Object.keys(dependencies).some((name) => id === name || id.startsWith(`${name}/`)),
  transform: {
    target: 'node20',
    define: {
      VERSION: JSON.stringify(version),
      KERNELS: JSON.stringify(readFileSync('dist/kernels.wasm', 'base64')),
      PAGE_SCRIPT: JSON.stringify(page.output[0].code),
      PAGE_STYLE: JSON.stringify(readFileSync('src/cli/pages/browser/page.css', 'utf8')),
    },
  },
  checks: { ineffectiveDynamicImport: false },
  optimization: { inlineConst: { mode: 'all' } },
};

const SCREEN_WIDTH = resolve('src/cli/output/screen-width.ts');
/** Replacements for modules that would be loaded at every start. Those of Node's alone take about 4 ms off it. */
const STAND_INS = [
  // Commander needs the first only for subcommands that are separate programs, and the second is a global.
  { id: 'node:child_process', within: 'commander', code: '{}' },
  { id: 'node:process', within: 'commander', code: 'process' },
  // The tables get their colours from chalk, and measure their cells as listings do.
  { id: '@colors/colors/safe', within: 'cli-table3', code: '{}' },
  { id: 'string-width', within: 'cli-table3', code: `require(${JSON.stringify(SCREEN_WIDTH)}).screenWidth` },
  // This one loads Node's loader of ES modules, so it is required only on first use.
  { id: 'node:module', within: 'src', code: "{ createRequire: (url) => require('module').createRequire(url) }" },
];
const lighterImports = {
  name: 'lighter-imports',
  resolveId: (wanted, importer) =>
    STAND_INS.some(({ id, within }) => id === wanted && importer.includes(within)) ? `\0${wanted}` : null,
  load(wanted) {
    const standIn = STAND_INS.find(({ id }) => `\0${id}` === wanted);
    return standIn ? `module.exports = ${standIn.code};` : null;
  },
};

/** Jobs are synchronous, so they cannot import() the modules' code when they meet its first value or command. */
const modulesOnFirstUse = {
  name: 'modules-on-first-use',
  resolveId: (wanted) => (wanted === './modules.cjs' ? { id: wanted, external: true } : null),
  load: (id) =>
    id === resolve('src/types/modules/load.ts')
      ? "let modules; export const loadModules = () => (modules ??= require('./modules.cjs').MODULES);"
      : null,
};

/** The packages whose code is in the command line's chunks. */
const BUNDLED = ['commander', 'cli-table3'];

/** The core is all that `inspect` needs for a snapshot. Every other subcommand, and the engine, is loaded on use. */
const CORE_ROOTS = new Set(
  ['src/cli/program.ts', 'src/cli/commands/inspect.ts', 'src/runtime/settle-heap.ts'].map((path) => resolve(path)),
);

for (const path of ['dist/chunks', 'dist/cli']) rmSync(path, { recursive: true, force: true });
await build({
  ...forNode,
  input: { index: 'src/index.ts', 'library-worker': 'src/library/thread/main.ts' },
  // An error's `name` is that of its class, which the bundler would number if another class has it too.
  output: { dir: 'dist', chunkFileNames: 'chunks/[name].js', keepNames: true },
});
await build({
  ...forNode,
  input: {
    main: 'src/cli/main.ts',
    modules: 'src/types/modules/index.ts',
    worker: 'src/jobs/worker/tasks.ts',
    'io-worker': 'src/io/threads/main.ts',
    'prefault-worker': 'src/runtime/prefault-worker.ts',
  },
  plugins: [lighterImports, modulesOnFirstUse],
  output: {
    dir: 'dist/cli',
    format: 'cjs',
    strict: true,
    entryFileNames: '[name].cjs',
    chunkFileNames: '[name].cjs',
    // Minifying would take only about 2% off the start, and make stack traces unreadable.
    comments: false,
    charset: 'ascii',
    postBanner: ({ moduleIds }) =>
      BUNDLED.filter((name) => moduleIds.some((id) => id.includes(join('node_modules', name))))
        .map(licenceOf)
        .join('\n'),
    codeSplitting: { groups: [{ name: 'core', test: (id) => CORE_ROOTS.has(id) }] },
  },
});

const SAMPLE = 'fixtures/shop/before.rdb';
/**
 * Commands that are run to save bytecode for bin/load-chunk.js. V8 compiles a function on its first call, so the first
 * command to load a chunk decides which of its functions are saved.
 */
const REHEARSALS = [
  ['inspect', SAMPLE],
  ['verify', SAMPLE],
  ['keys', SAMPLE],
  ['memory', SAMPLE],
  ['diff', SAMPLE, SAMPLE],
  ['exec', SAMPLE, '--', 'DBSIZE'],
  ['serve', '--help'],
];
for (const words of REHEARSALS) execFileSync(process.execPath, ['build/save-bytecode.cjs', ...words]);
