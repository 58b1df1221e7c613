// Placing short keys in the tree of prefixes takes as long as reading and weighing them, so another thread can do it.
// It gets the keys in the source's order, and so builds the very same tree.
import { ByteReader } from '../../bytes/byte-reader.js';
import { ByteWriter } from '../../bytes/byte-writer.js';
import { Slice } from '../../bytes/slice.js';
import { BrokenPipe, type BytePipe, newPipe, pipeDrain, pipeSource } from '../../bytes/threads/byte-pipe.js';
import { wordsOf } from '../../bytes/words.js';
import { type Prefix, type PrefixOptions, PrefixTree } from '../prefixes/prefix-tree.js';
import { alongside } from '../second-core/second-core.js';
import { count, emptyTally, type MemoryTally } from './memory-tally.js';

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
  const out = new ByteWriter(pipeDrain(pipe));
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

function receiveKeys(pipe: BytePipe, sink: KeySink): void {
  const reader = new ByteReader(pipeSource(pipe));
  const key = new Slice();
  for (; ; reader.recycle()) {
    const at = reader.advance(HEADER);
    const words = wordsOf(reader.bytes);
    const memory = words.getFloat64(at, true);
    if (memory === 0) return;
    const length = words.getUint32(at + 8, true);
    const start = reader.advance(length + paddingAfter(length));
    sink(key.point(reader.bytes, start, start + length), memory, words.getUint32(at + 12, true) === 1);
  }
}

export function tallyPipedPrefixes({ pipe, options }: { pipe: BytePipe; options: PrefixOptions }): Prefix<MemoryTally> {
  return tallyPrefixes(options, (sink) => receiveKeys(pipe, sink))[1];
}

/** A Buffer arrives from another thread as a plain Uint8Array. */
function withBuffers(node: Prefix<MemoryTally>): Prefix<MemoryTally> {
  return { ...node, prefix: Buffer.from(node.prefix), children: node.children.map(withBuffers) };
}

/** Like `tallyPrefixes`. If the other thread fails, the pass is made again. */
export async function tallyPrefixesOnTwoCores<Result>(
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
