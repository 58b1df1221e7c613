// Placing short keys in the tree of prefixes takes as long as reading them and estimating their memory, so another thread can do it.
// It gets the keys in the source's order, and so builds the very same tree.

import { Slice } from '../../base/slice.js';
import { NO_BYTES, wordsOf } from '../../base/words.js';
import { BrokenPipe, type BytePipe, newPipe, pipeSink, pipeSource } from '../../cursors/byte-pipe.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { alongside } from '../../pipeline/alongside.js';
import { CHUNK } from '../../wasm/kernels.js';
import { kernelColumn, MAX_RANGES, type Ranges } from '../../wasm/ranges.js';
import { type Prefix, type PrefixOptions, PrefixTree } from '../common/prefixes/prefix-tree.js';
import { count, emptyTally, type MemoryTally } from './memory-tally.js';

declare module '../../pipeline/alongside.js' {
  interface Tasks {
    tallyPipedPrefixes: typeof tallyPipedPrefixes;
  }
}

export type KeySink = (key: Slice, memory: number, expires: boolean) => void;
/** Gives each key to the sink. */
type Pass<Result> = (sink: KeySink) => Result;
type Tallied<Result> = [Result, Prefix<MemoryTally>];

// A key travels as:  f64 memory, or 0 after the last | u32 length | u32 whether it expires | its bytes | padding
const HEADER = 16;
/** V8 copies shared memory a byte at a time, unless both sides are aligned. */
const paddingAfter = (length: number): number => -length & 7;

export function tallyPrefixes<Result>(options: PrefixOptions, pass: Pass<Result>): Tallied<Result> {
  const tree = new PrefixTree(options, emptyTally);
  const result = pass((key, memory, expires) => count(tree.place(key, memory), memory, expires));
  return [result, tree.finish()];
}

function sendKeys<Result>(pipe: BytePipe, pass: Pass<Result>): Result {
  const out = new ByteWriter(pipeSink(pipe));
  const send: KeySink = (key, memory, expires) => {
    const at = out.claim(HEADER + key.length + paddingAfter(key.length));
    const words = wordsOf(out.bytes);
    words.setFloat64(at, memory, true);
    words.setUint32(at + 8, key.length, true);
    words.setUint32(at + 12, Number(expires), true);
    key.copyTo(out.bytes, at + HEADER);
  };
  const result = pass(send);
  send(new Slice(), 0, false);
  out.flush();
  return result;
}

/** Takes keys from the pipe to a tree, many at a time. */
class KeyReceiver {
  private readonly reader: ByteReader;
  private readonly key = new Slice();
  private readonly keys: Ranges = { bytes: NO_BYTES, starts: kernelColumn(), ends: kernelColumn(), count: 0 };
  private readonly memory = new Float64Array(MAX_RANGES);
  private readonly expiring = new Uint8Array(MAX_RANGES);
  private readonly tallies: MemoryTally[] = [];

  constructor(
    pipe: BytePipe,
    private readonly tree: PrefixTree<MemoryTally>,
  ) {
    this.reader = new ByteReader(pipeSource(pipe));
  }

  receiveAll(): void {
    while (this.receiveOne()) {
      if (this.findWaiting() > 0) this.placeWaiting();
      this.reader.recycle();
    }
  }

  /** It waits for a key of any length, and returns false after the last. */
  private receiveOne(): boolean {
    const { reader } = this;
    const at = reader.advance(HEADER);
    const words = wordsOf(reader.bytes);
    const memory = words.getFloat64(at, true);
    if (memory === 0) return false;
    const length = words.getUint32(at + 8, true);
    const start = reader.advance(length + paddingAfter(length));
    const tally = this.tree.place(this.key.point(reader.bytes, start, start + length), memory);
    count(tally, memory, words.getUint32(at + 12, true) === 1);
    return true;
  }

  /** Consumes the keys that have arrived whole, and returns how many. */
  private findWaiting(): number {
    const { reader, keys, memory, expiring } = this;
    const words = wordsOf(reader.bytes);
    const limit = Math.min(reader.limit, reader.position + CHUNK);
    let at = reader.position;
    let found = 0;
    for (; found < MAX_RANGES && at + HEADER <= limit; found++) {
      const length = words.getUint32(at + 8, true);
      const next = at + HEADER + length + paddingAfter(length);
      memory[found] = words.getFloat64(at, true);
      if (next > limit || memory[found] === 0) break;
      expiring[found] = words.getUint32(at + 12, true);
      keys.starts[found] = at + HEADER;
      keys.ends[found] = at + HEADER + length;
      at = next;
    }
    reader.position = at;
    keys.bytes = reader.bytes;
    keys.count = found;
    return found;
  }

  private placeWaiting(): void {
    const { keys, memory, expiring, tallies } = this;
    this.tree.placeAll(keys, memory, tallies);
    for (let i = 0; i < keys.count; i++) count(tallies[i], memory[i], expiring[i] === 1);
  }
}

export function tallyPipedPrefixes({ pipe, options }: { pipe: BytePipe; options: PrefixOptions }): Prefix<MemoryTally> {
  const tree = new PrefixTree(options, emptyTally);
  new KeyReceiver(pipe, tree).receiveAll();
  return tree.finish();
}

/** A Buffer arrives from another thread as a plain Uint8Array. */
function withBuffers(node: Prefix<MemoryTally>): Prefix<MemoryTally> {
  return { ...node, prefix: Buffer.from(node.prefix), children: node.children.map(withBuffers) };
}

/** Like `tallyPrefixes`. If the other thread fails, the pass is made again. */
export async function tallyPrefixesInParallel<Result>(
  { separator, depth }: PrefixOptions,
  pass: Pass<Result>,
): Promise<Tallied<Result>> {
  const request = { pipe: newPipe(), options: { separator, depth } };
  // So that a wrong option is refused at once.
  tallyPrefixes(request.options, () => {});
  try {
    const [result, root] = await alongside('tallyPipedPrefixes', request, () => sendKeys(request.pipe, pass));
    if (root) return [result, withBuffers(root)];
  } catch (error) {
    if (!(error instanceof BrokenPipe)) throw error;
  }
  return tallyPrefixes(request.options, pass);
}
