import { Fingerprint } from '../bytes/hash.js';
import { ToolError } from '../errors.js';
import { type Dataset, forEachEntry } from '../model/dataset.js';
import { FEATURE, type Target, targetHas } from '../model/target.js';
import { withData } from '../sources/open-data.js';
import { ContentHasher, hashFacts } from './content-hash.js';
import { alongside, isWorthSecondCore } from './second-core/second-core.js';

/** Equal for two datasets exactly when they hold the same, as far as the target can tell. */
function datasetSignature(dataset: Dataset, target: Target): string {
  const hasher = new ContentHasher({ counters: targetHas(target, FEATURE.streamCounters), statistics: true });
  let count = 0;
  let high = 0;
  let low = 0;
  const add = (fingerprint: Fingerprint): void => {
    count++;
    high = (high + fingerprint.finish().high) | 0;
    low = (low + fingerprint.low) | 0;
  };
  forEachEntry(dataset, (entry) => {
    const { db, key, idle = -1, frequency = -1 } = entry;
    add(hasher.hash(entry).word(db).bytes(key).word(idle).word(frequency));
  });
  const { functions, moduleAux } = dataset.extras;
  for (const bytes of [...functions, ...moduleAux.map(({ encoded }) => encoded)])
    add(hashFacts(new Fingerprint(), [bytes]));
  return `${count} ${high} ${low}`;
}

export function fileSignature({ path, target }: { path: string; target: Target }): Promise<string> {
  return withData(path, {}, ({ dataset }) => datasetSignature(dataset, target));
}

/** Loads a file that was just written, and throws unless it holds what `written` does. */
export async function checkReadsBack(
  { path, size }: { path: string; size: number },
  written: Dataset,
  target: Target,
): Promise<void> {
  const request = { path, target };
  const signWritten = (): string => datasetSignature(written, target);
  const [wanted, found] = isWorthSecondCore(size)
    ? await alongside('fileSignature', request, signWritten)
    : [signWritten()];
  let problem = 'it holds other data';
  try {
    if ((found ?? (await fileSignature(request))) === wanted) return;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    problem = error.message;
  }
  throw new ToolError(`the output failed its read-back check (${problem}), so nothing was written`, {
    hint: 'Run `redis-tool verify` on the source. If that passes, this is a fault of the disk or of redis-tool.',
  });
}
