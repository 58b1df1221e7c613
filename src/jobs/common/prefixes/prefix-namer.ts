import { Slice } from '../../../base/slice.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import { checkedDepth, type PrefixOptions } from './prefix-tree.js';
import { DEFAULT_SEPARATOR, SegmentScanner, WILDCARD } from './segments.js';

/**
 * Gives a key a prefix without regard to any other key, so that all shards agree on it: its segments but the last, with
 * `*` for each ID. `user:42:cart` has `user:*:`, and a key of one segment has an empty prefix.
 */
export class PrefixNamer {
  private readonly scanner: SegmentScanner;
  private readonly depth: number;
  private readonly out = new ByteWriter();
  private readonly contents = new Slice();

  constructor({ separator = DEFAULT_SEPARATOR, depth }: PrefixOptions) {
    this.scanner = new SegmentScanner(separator);
    this.depth = checkedDepth(depth);
  }

  of(key: Slice): Buffer {
    const { scanner, out } = this;
    out.length = 0;
    for (let level = 0, start = key.start; level < this.depth; level++, start = scanner.end) {
      scanner.scan(key, start);
      if (scanner.isLast) break;
      if (scanner.isId) out.latin1(WILDCARD);
      out.range(key.bytes, scanner.isId ? scanner.end - scanner.separator.length : start, scanner.end);
    }
    return out.contents(this.contents).toBuffer();
  }
}
