import type { Slice } from '../../base/slice.js';
import { packedBuilderFor } from '../../encoding/packed/containers.js';
import { EMPTY_SIZE, elementSize, packable } from '../../encoding/packed/listpack.js';
import type { PackedBuilder } from '../../encoding/packed/listpack-builder.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { RdbType, Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import type { EncodingContext, TypeEncoder } from '../type-core.js';
import {
  forEachElement,
  LIST_NODE,
  type ListVisitor,
  RDB_TYPE_LIST,
  RDB_TYPE_LIST_QUICKLIST,
  RDB_TYPE_LIST_QUICKLIST_2,
  RDB_TYPE_LIST_ZIPLIST,
} from './rdb-types.js';

/** A server's default `list-max-listpack-size` of -2. */
export const LIST_NODE_SIZE = 8192;
/** The defaults of servers from before quicklists. */
export const OLD_ZIPLIST_LIMIT = { entries: 512, value: 64 } as const;
/** The most that a listpack adds to an element which fits a node. */
const MAX_ELEMENT_OVERHEAD = 7;

/** Divides elements among nodes. One that no node has room for gets a node of its own. */
class NodeSplitter {
  nodes = 0;
  private size = Number.POSITIVE_INFINITY;

  /** Returns whether the element begins a node. */
  add(element: Slice): boolean {
    const size = elementSize(packable(element));
    this.size += size;
    if (this.size <= LIST_NODE_SIZE) return false;
    this.size = EMPTY_SIZE + size;
    this.nodes++;
    return true;
  }
}

export class ListEncoder implements TypeEncoder<ListVisitor> {
  private readonly builder: PackedBuilder;
  private readonly quicklist: RdbType | undefined;
  private rdbType: RdbType = RDB_TYPE_LIST;
  /** Absent for a list that is one container. */
  private splitter: NodeSplitter | undefined = undefined;

  constructor(private readonly context: EncodingContext) {
    this.builder = packedBuilderFor(context.target);
    if (targetHas(context.target, FEATURE.listpacks)) this.quicklist = RDB_TYPE_LIST_QUICKLIST_2;
    else if (targetHas(context.target, FEATURE.quicklists)) this.quicklist = RDB_TYPE_LIST_QUICKLIST;
  }

  rdbTypeFor({ length, longest }: ValueStats): RdbType {
    const isSmall = length <= OLD_ZIPLIST_LIMIT.entries && longest <= OLD_ZIPLIST_LIMIT.value;
    return this.quicklist ?? (isSmall ? RDB_TYPE_LIST_ZIPLIST : RDB_TYPE_LIST);
  }

  write(value: Value<ListVisitor>, rdbType: RdbType, { length, contentSize }: ValueStats): void {
    const { output } = this.context;
    this.rdbType = rdbType;
    this.splitter = undefined;
    if (rdbType === RDB_TYPE_LIST) output.length(length);
    else if (rdbType === this.quicklist) {
      const isOneNode = EMPTY_SIZE + contentSize + length * MAX_ELEMENT_OVERHEAD <= LIST_NODE_SIZE;
      output.length(isOneNode ? 1 : countNodes(value));
      if (!isOneNode) this.splitter = new NodeSplitter();
    }
    forEachElement(value, (element) => this.writeElement(element));
    this.endNode();
  }

  private writeElement(element: Slice): void {
    const { output } = this.context;
    if (this.splitter?.add(element)) this.endNode();
    // A plain node also keeps the element clear of the sizes at which servers disagree about back-lengths.
    const isPlainNode = this.rdbType === RDB_TYPE_LIST_QUICKLIST_2 && element.length > LIST_NODE_SIZE;
    if (isPlainNode) output.length(LIST_NODE.plain);
    if (isPlainNode || this.rdbType === RDB_TYPE_LIST) output.string(element);
    else this.builder.append(element);
  }

  private endNode(): void {
    if (this.builder.count === 0) return;
    const { output } = this.context;
    if (this.rdbType === RDB_TYPE_LIST_QUICKLIST_2) output.length(LIST_NODE.packed);
    output.string(this.builder.finish());
  }
}

function countNodes(value: Value<ListVisitor>): number {
  const splitter = new NodeSplitter();
  forEachElement(value, (element) => splitter.add(element));
  return splitter.nodes;
}
