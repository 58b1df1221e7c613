import { Slice } from '../../base/slice.js';
import type { ValueVisitor } from '../../model/value.js';
import { IntsetReader } from '../packed/intset.js';
import { ListpackReader } from '../packed/listpack-reader.js';
import { StreamNodeReader } from '../packed/stream-node.js';
import { ZiplistReader } from '../packed/ziplist.js';
import { ZipmapReader } from '../packed/zipmap.js';
import type { RdbInput } from './rdb-input.js';

/**
 * Reads one value, and returns its length: a string's bytes, a collection's elements. Without a visitor it may step
 * over whatever it does not need for that.
 */
export type ValueReader = (input: RdbInput, visitor: ValueVisitor | undefined) => number;

export type Container = 'listpack' | 'ziplist' | 'intset' | 'zipmap';

/** What reading a value needs. Each input has its own, since one value can be read while another is being visited. */
export class Workspace {
  readonly first = new Slice();
  readonly second = new Slice();
  readonly container = new Slice();
  readonly listpack = new ListpackReader();
  readonly ziplist = new ZiplistReader();
  readonly intset = new IntsetReader();
  readonly zipmap = new ZipmapReader();
  readonly streamNode = new StreamNodeReader();
}
