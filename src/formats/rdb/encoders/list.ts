import type { Slice } from '../../../base/slice.js';
import { packedBuilderFor } from '../../../encoding/packed/containers.js';
import { EMPTY_SIZE, elementSize, packable } from '../../../encoding/packed/listpack.js';
import type { PackedBuilder } from '../../../encoding/packed/listpack-builder.js';
import { LIST_NODE } from '../../../encoding/rdb/constants.js';
import { FEATURE, targetHas } from '../../../model/target.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import type { ValueStats } from '../../../model/value-stats.js';
import { LAYOUT, type RdbType } from '../layouts.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

/** A server's default `list-max-listpack-size` of -2. */
export const LIST_NODE_SIZE = 8192;
/** The defaults of servers from before quicklists. */
export const OLD_ZIPLIST_LIMIT = { entries: 512, value: 64 } as const;
/** The most that a listpack adds to an element which fits a node. */
const MAX_ELEMENT_OVERHEAD = 7;

/** Divides elements among nodes. One that no node has room for gets a node of its own. */
class NodeSplitter extends ValueVisitor {
  nodes = 0;
  private size = Number.POSITIVE_INFINITY;

  /** Returns whether the element begins a node. */
  override listElement(element: Slice): boolean {
    const size = elementSize(packable(element));
    this.size += size;
    if (this.size <= LIST_NODE_SIZE) return false;
    this.size = EMPTY_SIZE + size;
    this.nodes++;
    return true;
  }
}

export class ListEncoder extends ValueVisitor implements TypeEncoder {
  private readonly builder: PackedBuilder;
  private readonly quicklist: RdbType | undefined;
  private layout: RdbType = LAYOUT.list;
  /** Absent for a list that is one container. */
  private splitter: NodeSplitter | undefined = undefined;

  constructor(private readonly context: EncodingContext) {
    super();
    this.builder = packedBuilderFor(context.target);
    if (targetHas(context.target, FEATURE.listpacks)) this.quicklist = LAYOUT.listpackQuicklist;
    else if (targetHas(context.target, FEATURE.quicklists)) this.quicklist = LAYOUT.ziplistQuicklist;
  }

  rdbTypeFor({ length, longest }: ValueStats): RdbType {
    const isSmall = length <= OLD_ZIPLIST_LIMIT.entries && longest <= OLD_ZIPLIST_LIMIT.value;
    return this.quicklist ?? (isSmall ? LAYOUT.ziplistList : LAYOUT.list);
  }

  write(value: Value, layout: RdbType, { length, contentSize }: ValueStats): void {
    const { output } = this.context;
    this.layout = layout;
    this.splitter = undefined;
    if (layout === LAYOUT.list) output.length(length);
    else if (layout === this.quicklist) {
      const isOneNode = EMPTY_SIZE + contentSize + length * MAX_ELEMENT_OVERHEAD <= LIST_NODE_SIZE;
      output.length(isOneNode ? 1 : countNodes(value));
      if (!isOneNode) this.splitter = new NodeSplitter();
    }
    value.visit(this);
    this.endNode();
  }

  override listElement(element: Slice): void {
    const { output } = this.context;
    if (this.splitter?.listElement(element)) this.endNode();
    // A plain node also keeps the element clear of the sizes at which servers disagree about back-lengths.
    const isPlainNode = this.layout === LAYOUT.listpackQuicklist && element.length > LIST_NODE_SIZE;
    if (isPlainNode) output.length(LIST_NODE.plain);
    if (isPlainNode || this.layout === LAYOUT.list) output.string(element);
    else this.builder.append(element);
  }

  private endNode(): void {
    if (this.builder.count === 0) return;
    const { output } = this.context;
    if (this.layout === LAYOUT.listpackQuicklist) output.length(LIST_NODE.packed);
    output.string(this.builder.finish());
  }
}

function countNodes(value: Value): number {
  const splitter = new NodeSplitter();
  value.visit(splitter);
  return splitter.nodes;
}
