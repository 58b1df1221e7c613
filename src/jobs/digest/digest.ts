import { locate } from '../../base/errors.js';
import { datasetDigest } from '../../formats/digest.js';
import type { ReadOptions } from '../../pipeline/open-data.js';
import { withData } from '../../pipeline/open-data.js';

/** The 40 hex digits that Redis 7.4's DEBUG DIGEST gives. */
export function digest(name: string, options: ReadOptions = {}): Promise<string> {
  return withData(name, options, ({ source, dataset }) => {
    try {
      return datasetDigest(dataset);
    } catch (error) {
      throw locate(error, { file: source.name });
    }
  });
}
