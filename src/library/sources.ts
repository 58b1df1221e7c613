// Turns what a program passes as a source into the name that a job takes.

import { close } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { UsageError } from '../base/errors.js';
import { Input, memoryBytes } from '../io/input/input.js';
import { spoolStream } from '../io/input/spool.js';
import { isTurnOver, nextTurn, unlessAborted } from '../runtime/event-loop.js';

/** A name as on the command line, a URL, the bytes of a file, or a stream of them. */
export type DataSource = string | URL | Uint8Array | AsyncIterable<Uint8Array>;

/** The most of a stream that is encrypted and written in one step. */
const MAX_CHUNK = 2 ** 20;

/** A second reading would find nothing, which passes for an empty log. */
const usedStreams = new WeakSet<object>();

/** The name that the command line would take for a URL. */
export function nameOf(location: string | URL): string {
  if (!(location instanceof URL)) return location;
  try {
    if (location.protocol === 'file:') return fileURLToPath(location);
    // The name of an object in a bucket has no escapes.
    return location.protocol === 's3:' ? decodeURIComponent(location.href) : location.href;
  } catch (error) {
    throw new UsageError(`this URL names no file: ${(error as Error).message}`);
  }
}

function isStream(source: unknown): source is AsyncIterable<unknown> & { readableEnded?: boolean } {
  return typeof source === 'object' && source !== null && Symbol.asyncIterator in source;
}

function requireUsable(source: unknown): void {
  if (typeof source === 'string' || source instanceof URL || source instanceof Uint8Array) return;
  if (!isStream(source)) throw new UsageError('a source must be a path, a URL, a Buffer or a readable stream');
  if (source.readableEnded || usedStreams.has(source)) {
    throw new UsageError('this stream has been read already', { hint: 'Open it again, or pass a Buffer or a path.' });
  }
  usedStreams.add(source);
}

/** Like `for await`, but an abort does not wait for the next chunk. It destroys a Node stream, as `pipeline` does. */
async function* chunksOf(stream: AsyncIterable<unknown>, signal: AbortSignal | undefined): AsyncIterable<unknown> {
  const chunks = stream[Symbol.asyncIterator]();
  const next = (): Promise<IteratorResult<unknown>> => unlessAborted(Promise.resolve(chunks.next()), signal);
  try {
    for (let step = await next(); !step.done; step = await next()) yield step.value;
  } finally {
    if (signal?.aborted) (stream as { destroy?(): void }).destroy?.();
    Promise.resolve(chunks.return?.()).catch(() => {});
  }
}

async function* bytesOf(chunks: AsyncIterable<unknown>, file: string): AsyncIterable<Buffer> {
  for await (const chunk of chunks) {
    if (!(chunk instanceof Uint8Array)) {
      const hint = 'Open it without an encoding: decoding as text changes binary data.';
      throw new UsageError('this stream gives something other than bytes', { file, hint });
    }
    for (let at = 0; at < chunk.length; at += MAX_CHUNK) {
      // The spool keeps a chunk, and the stream may fill it again.
      yield Buffer.from(chunk.subarray(at, at + MAX_CHUNK));
      if (isTurnOver()) await nextTurn();
    }
  }
}

async function inputOf(
  source: Exclude<DataSource, string | URL>,
  name: string,
  signal: AbortSignal | undefined,
): Promise<Input> {
  const origin = { name, modifiedAt: Date.now() };
  if (!(source instanceof Uint8Array)) return spoolStream(bytesOf(chunksOf(source, signal), name), origin);
  return new Input(origin, memoryBytes(Buffer.from(source.buffer, source.byteOffset, source.length)));
}

/** Closing a large temporary file frees all of its blocks, which takes too long for the caller's thread. */
async function closeInBackground(input: Input): Promise<void> {
  const shared = input.share();
  if (shared) await new Promise((closed) => close(shared.descriptor, closed));
}

export interface NamedSources {
  names: string[];
  /** The bytes and streams among the sources, by their names. */
  inputs: ReadonlyMap<string, Input>;
  close(): Promise<unknown>;
}

/** Names the sources, and reads the streams among them to their ends. The caller must close the result. */
export async function nameSources(
  sources: readonly DataSource[],
  signal: AbortSignal | undefined,
): Promise<NamedSources> {
  signal?.throwIfAborted();
  for (const source of sources) requireUsable(source);
  const inputs = new Map<string, Input>();
  const closeAll = (): Promise<unknown> => Promise.all([...inputs.values()].map(closeInBackground));
  // All streams are read at once, since an error of one that has no reader yet would end the process.
  const naming = sources.map(async (source, index) => {
    if (typeof source === 'string' || source instanceof URL) return nameOf(source);
    const name = `<${source instanceof Uint8Array ? 'buffer' : 'stream'}${sources.length > 1 ? ` ${index + 1}` : ''}>`;
    inputs.set(name, await inputOf(source, name, signal));
    return name;
  });
  try {
    return { names: await Promise.all(naming), inputs, close: closeAll };
  } catch (error) {
    void Promise.allSettled(naming).then(closeAll);
    throw signal?.aborted ? signal.reason : error;
  }
}

export function listOf(source: DataSource | readonly DataSource[]): DataSource[] {
  return [source].flat();
}

/** The sources of a job that compares two, or two moments of the first. */
export function pairOf(a: DataSource, b: DataSource | undefined): DataSource[] {
  return b === undefined ? [a] : [a, b];
}
