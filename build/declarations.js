// Writes the library's type declarations to dist/types.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { sep } from 'node:path';

const ROOT = 'dist/types';
const FLAGS = ['--noEmit', 'false', '--declaration', '--emitDeclarationOnly', '--outDir', ROOT];

rmSync(ROOT, { recursive: true, force: true });
execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', ...FLAGS], { stdio: 'inherit' });

// Each type adds itself to `ValueContents` from its own file, and tsc drops the imports that lead there, so without
// these a user's compiler would see only strings in `Content`.
const augmenting = readdirSync(ROOT, { recursive: true }).filter(
  (path) => path.endsWith('.d.ts') && readFileSync(`${ROOT}/${path}`, 'utf8').includes('interface ValueContents'),
);
const imports = augmenting
  .sort()
  .map((path) => `import './${path.replaceAll(sep, '/').replace(/\.d\.ts$/, '.js')}';\n`);
appendFileSync(`${ROOT}/index.d.ts`, imports.join(''));
