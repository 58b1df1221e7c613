// Bundles src/ into dist/. Each subcommand becomes a chunk of its own, so a run loads only the code that it uses.
import { readFileSync, rmSync } from 'node:fs';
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

rmSync('dist/chunks', { recursive: true, force: true });
await build({
  entryPoints: { cli: 'src/cli/main.ts', index: 'src/index.ts', worker: 'src/jobs/second-core/worker.ts' },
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
});
