// Bundles src/ into dist/. Each subcommand becomes a chunk of its own, so a run loads only the code that it uses.
import { readFileSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import * as commander from 'commander';
import { build } from 'esbuild';

/** The text of one minified file for the HTML reports. */
async function forBrowser(entry, options) {
  const settings = { entryPoints: [entry], bundle: true, minify: true, write: false, logLevel: 'warning' };
  return (await build({ ...settings, ...options })).outputFiles[0].text;
}

const treemapLicence = readFileSync('node_modules/d3-hierarchy/LICENSE', 'utf8');
const [script, style] = await Promise.all([
  forBrowser('src/cli/pages/browser/main.ts', {
    target: 'es2022',
    banner: { js: `/* Includes d3-hierarchy.\n${treemapLicence}*/` },
  }),
  forBrowser('src/cli/pages/browser/page.css'),
]);

const forNode = {
  outdir: 'dist',
  chunkNames: 'chunks/[name]-[hash]',
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
  define: { PAGE_SCRIPT: JSON.stringify(script), PAGE_STYLE: JSON.stringify(style) },
  logLevel: 'warning',
};

/**
 * esbuild makes a chunk for each combination of lazy modules that share code, and loading dozens of chunks takes longer
 * than inspecting a small file. If every lazy module imports the code that reads a snapshot, that code stays one chunk.
 */
async function keepingCoreTogether(entry, coreFile) {
  const { inputs } = (await build({ ...forNode, entryPoints: [entry], write: false, metafile: true })).metafile;
  const importsOf = (file, kind) =>
    inputs[file].imports.filter((item) => item.kind === kind && !item.external).map(({ path }) => path);
  const core = new Set([coreFile]);
  for (const file of core) for (const imported of importsOf(file, 'import-statement')) core.add(imported);
  const lazy = Object.keys(inputs).flatMap((file) => importsOf(file, 'dynamic-import'));
  const importers = new Set(lazy.filter((file) => !core.has(file)).map((file) => resolve(file)));
  const withCore = (path) => `import ${JSON.stringify(resolve(coreFile))};${readFileSync(path, 'utf8')}`;
  const load = ({ path }) => (importers.has(path) ? { contents: withCore(path), loader: 'ts' } : undefined);
  return { name: 'core', setup: (plugin) => plugin.onLoad({ filter: /\.ts$/ }, load) };
}

/** Importing a CommonJS package has Node scan its source for names first, which requiring it does not. */
const requiringCommander = {
  name: 'commander',
  setup(plugin) {
    const contents = `import { createRequire } from 'node:module';
      export const { ${Object.keys(commander)} } = createRequire(import.meta.url)('commander');`;
    plugin.onResolve({ filter: /^commander$/ }, ({ path }) => ({ path, namespace: 'required' }));
    plugin.onLoad({ filter: /./, namespace: 'required' }, () => ({ contents }));
  },
};

rmSync('dist/chunks', { recursive: true, force: true });
const cli = 'src/cli/main.ts';
const core = await keepingCoreTogether(cli, 'src/cli/commands/inspect.ts');
await build({ ...forNode, entryPoints: { cli }, plugins: [core, requiringCommander] });
await build({ ...forNode, entryPoints: { index: 'src/index.ts' } });
const worker = 'src/jobs/second-core/worker.ts';
await build({
  ...forNode,
  entryPoints: { worker },
  plugins: [await keepingCoreTogether(worker, 'src/jobs/check-snapshot.ts')],
});
