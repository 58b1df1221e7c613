// Loading one of Node's larger modules takes longer than many a whole job, so these are not imported at the top.
import { createRequire } from 'node:module';

interface Builtins {
  child_process: typeof import('node:child_process');
  crypto: typeof import('node:crypto');
  os: typeof import('node:os');
  tty: typeof import('node:tty');
  v8: typeof import('node:v8');
  vm: typeof import('node:vm');
  worker_threads: typeof import('node:worker_threads');
  zlib: typeof import('node:zlib');
}

const loaded: Partial<Builtins> = {};

/** A module of Node's, loaded on first use. */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  loaded[name] ??= createRequire(import.meta.url)(`node:${name}`);
  return loaded[name] as Builtins[Name];
}

/** The path of a dependency's file, or of one of the package's own `imports`. */
export function resolveFile(specifier: string): string {
  return createRequire(import.meta.url).resolve(specifier);
}
