// A file of its own, because the core is run from saved bytecode, which cannot `import()` a package.
import type { Palette } from './style.js';

export async function colours(): Promise<Palette> {
  const { bold, dim, red, green, yellow, cyan } = new (await import('chalk')).Chalk({ level: 1 });
  return { bold, dim, red, green, yellow, cyan };
}
