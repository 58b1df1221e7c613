// Completes the declarations that tsc has written. Each type adds itself to `ValueContents` from its own file, and tsc
// drops the imports that lead there, so without these a user's compiler would see only strings in `Content`.
import { appendFileSync, readdirSync, readFileSync } from 'node:fs';

const ROOT = 'dist/types';

const augmenting = readdirSync(ROOT, { recursive: true }).filter(
  (path) => path.endsWith('.d.ts') && readFileSync(`${ROOT}/${path}`, 'utf8').includes('interface ValueContents'),
);
const imports = augmenting.sort().map((path) => `import './${path.replace(/\.d\.ts$/, '.js')}';\n`);
appendFileSync(`${ROOT}/index.d.ts`, imports.join(''));
