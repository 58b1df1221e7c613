import { Slice } from '../../base/slice.js';
import { IntsetReader } from '../packed/intset.js';
import { ListpackReader } from '../packed/listpack-reader.js';
import { ZiplistReader } from '../packed/ziplist.js';
import { ZipmapReader } from '../packed/zipmap.js';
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
}
