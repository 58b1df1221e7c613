import { join } from 'node:path';
import { entries, repair } from '../../../src/index.js';
import { scratchFile } from '../../support/files.js';
import { scratchDir } from '../../support/scratch.js';

export const repairPath = (source, options = {}) => repair(source, { output: join(scratchDir(), 'out'), ...options });
export const repairBytes = (bytes, options) => repairPath(scratchFile(bytes), options);
export const salvageBytes = (bytes) => repairBytes(bytes, { salvage: true });

/** Everything about each key, by `db key`. */
export async function contents(source) {
  const all = new Map();
  for await (const { db, key, ...rest } of entries(source))
    all.set(`${db} ${key.toString('latin1')}`, JSON.stringify(rest));
  return all;
}

export const keysIn = async (source) => [...(await contents(source)).keys()].sort();

/** The `db key` of every key that the findings name, or those with one reason. */
export const named = (findings, reason) =>
  findings
    .filter((finding) => !reason || finding.reason === reason)
    .flatMap(({ keys }) => keys.map(({ db, key }) => `${db} ${key.toString('latin1')}`));

export const zeroed = (bytes, start, end) => Buffer.from(bytes).fill(0, start, end);
