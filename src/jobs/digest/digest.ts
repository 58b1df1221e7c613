import { locate } from '../../base/errors.js';
import { datasetDigest } from '../../formats/digest.js';
import { warnerFor } from '../../io/input/source.js';
import type { ReadOptions } from '../../pipeline/open-data.js';
import { withData } from '../../pipeline/open-data.js';
import { digestInParallel } from './digest-in-parallel.js';

/** The 40 hex digits that Redis 7.4's DEBUG DIGEST gives. */
export function digest(name: string, options: ReadOptions = {}): Promise<string> {
  return withData(name, options, async ({ source, dataset, isAltered }) => {
    const isWholeSnapshot = source.format === 'rdb' && !isAltered;
    const shared = isWholeSnapshot && (await digestInParallel(source.parts[0], warnerFor(source, options.onWarning)));
    if (shared) return shared;
    try {
      return datasetDigest(dataset);
    } catch (error) {
      throw locate(error, { file: source.name });
    }
  });
}
