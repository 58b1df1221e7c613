import { createRequire } from 'node:module';

/** Loaded on first use, since it takes longer than many a whole job. */
let crypto: typeof import('node:crypto') | undefined;

export function sha1Hex(content: Buffer): string {
  crypto ??= createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto');
  return crypto.createHash('sha1').update(content).digest('hex');
}
