// A stream's entries, packed into nodes as a server would pack them. node-reader.ts draws their format.

import { Slice } from '../../base/slice.js';
import {
  arrayOf,
  isObject,
  type JsonObject,
  mistyped,
  objectOf,
  sliceOf,
  wrongLine,
} from '../../encoding/json/fields.js';
import { ListpackBuilder } from '../../encoding/packed/listpack-builder.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Value } from '../../model/value.js';
import type { JsonlParts } from '../common/jsonl.js';
import { idOf, readStreamState, STATE_FIELDS } from './jsonl-state.js';
import { deltaFrom, SAME_FIELDS, type StreamVisitor } from './node-reader.js';
import { compareIds, formatId, type StreamId, type StreamState, ZERO_ID } from './state.js';

export interface StreamEntry {
  id: StreamId;
  fields: Slice[];
  values: Slice[];
}

const scratch = new Slice();

function pairsOf(json: unknown): unknown[] {
  if (!isObject(json)) return arrayOf(json, '"fields"');
  const pairs = Object.entries(json);
  // A JSON parser moves such names to the front, and the order of an entry's fields is part of the data.
  if (pairs.length > 1 && /^\d+$/.test(pairs[0][0])) {
    throw mistyped(json, '"fields"', 'an array of [name, value] where a name is a number');
  }
  return pairs;
}

function entryOf(json: unknown): StreamEntry {
  const { id, fields } = objectOf(json, 'an entry', ['id', 'fields']);
  const entry: StreamEntry = { id: idOf(id, '"id"'), fields: [], values: [] };
  for (const pair of pairsOf(fields)) {
    if (!Array.isArray(pair) || pair.length !== 2) throw mistyped(pair, 'a field', '[name, value]');
    entry.fields.push(sliceOf(pair[0], "a field's name", scratch).clone());
    entry.values.push(sliceOf(pair[1], "a field's value", scratch).clone());
  }
  return entry;
}

const totalLength = (slices: readonly Slice[]): number => slices.reduce((total, { length }) => total + length, 0);

class NodePacker {
  length = 0;
  firstId = ZERO_ID;
  lastId = ZERO_ID;
  private readonly builder = new ListpackBuilder();
  private waiting: StreamEntry[] = [];
  private size = 0;

  constructor(private readonly visitor: StreamVisitor) {}

  add(entry: StreamEntry): void {
    const { id, fields, values } = entry;
    if (compareIds(id, this.lastId) <= 0) {
      throw wrongLine(`the entry ID ${formatId(id)} must be greater than ${formatId(this.lastId)}`);
    }
    const size = totalLength(fields) + totalLength(values);
    const { streamNodeMaxBytes, streamNodeMaxEntries } = DEFAULT_THRESHOLDS;
    if (this.size + size >= streamNodeMaxBytes || this.waiting.length === streamNodeMaxEntries) this.flush();
    if (this.length++ === 0) this.firstId = id;
    this.lastId = id;
    this.waiting.push(entry);
    this.size += size;
  }

  flush(): void {
    const { builder, waiting } = this;
    if (waiting.length === 0) return;
    const [master] = waiting;
    for (const element of [waiting.length, 0, master.fields.length, ...master.fields, 0]) builder.append(element);
    for (const entry of waiting) this.pack(entry, master);
    this.visitor.streamNode(master.id, builder.finish());
    this.waiting = [];
    this.size = 0;
  }

  private pack({ id, fields, values }: StreamEntry, master: StreamEntry): void {
    const { builder } = this;
    const countBefore = builder.count;
    const sameFields =
      fields.length === master.fields.length && fields.every((field, i) => field.equals(master.fields[i]));
    builder.append(sameFields ? SAME_FIELDS : 0);
    builder.append(deltaFrom(master.id.ms, id.ms));
    builder.append(deltaFrom(master.id.seq, id.seq));
    if (!sameFields) builder.append(fields.length);
    for (let i = 0; i < fields.length; i++) {
      if (!sameFields) builder.append(fields[i]);
      builder.append(values[i]);
    }
    builder.append(builder.count - countBefore);
  }
}

/** Hands over a stream's entries, and returns its other properties as they were parsed. */
type StreamReading = (add: (entry: StreamEntry) => void) => JsonObject;

function visitStream(read: StreamReading, visitor: StreamVisitor): void {
  const packer = new NodePacker(visitor);
  const state = read((entry) => packer.add(entry));
  packer.flush();
  visitor.streamState(readStreamState(state, packer));
}

/** A job visits a value several times, so the nodes of a stream up to this size are packed only once. */
const MAX_KEPT_SIZE = 2 ** 20;

export function streamFrom(read: StreamReading): Value<StreamVisitor> {
  let kept: { nodes: [baseId: StreamId, listpack: Slice][]; state: StreamState } | undefined;
  function visitAndKeep(visitor: StreamVisitor): void {
    const nodes: [StreamId, Slice][] = [];
    let size = 0;
    visitStream(read, {
      streamNode(baseId, listpack): void {
        size += listpack.length;
        if (size <= MAX_KEPT_SIZE) nodes.push([baseId, listpack.clone()]);
        visitor.streamNode(baseId, listpack);
      },
      streamState(state): void {
        if (size <= MAX_KEPT_SIZE) kept = { nodes, state };
        visitor.streamState(state);
      },
    });
  }
  return {
    type: 'stream',
    visit(visitor): void {
      if (kept) {
        for (const [baseId, listpack] of kept.nodes) visitor.streamNode(baseId, listpack);
        visitor.streamState(kept.state);
      } else visitAndKeep(visitor);
    },
  };
}

export function jsonlStream(parts: JsonlParts): Value<StreamVisitor> {
  return streamFrom((add) => {
    const state: JsonObject = {};
    parts((json) => {
      const { entries, ...rest } = objectOf(json, '"value"', ['entries', ...STATE_FIELDS]);
      for (const entry of arrayOf(entries, '"entries"')) add(entryOf(entry));
      Object.assign(state, rest);
    });
    return state;
  });
}
