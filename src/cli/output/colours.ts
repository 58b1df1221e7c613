// A file of its own, because the core chunk runs from saved bytecode, which cannot `import()` a package.
import type { ChalkInstance } from 'chalk';

export async function loadChalk(): Promise<ChalkInstance> {
  return new (await import('chalk')).Chalk({ level: 1 });
}
