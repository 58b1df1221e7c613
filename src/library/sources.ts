// Turns what a program passes as a source into the name that a job takes.

import { fileURLToPath } from 'node:url';
import { UsageError } from '../base/errors.js';
import { withGivenInputs } from '../io/input/given-inputs.js';
import { Input, memoryBytes } from '../io/input/input.js';
import { spoolStream } from '../io/input/spool.js';

/** A name as on the command line, a URL, the bytes of a file, or a stream of them. */
export type DataSource = string | URL | Uint8Array | AsyncIterable<Uint8Array>;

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

async function* bytesOf(stream: AsyncIterable<unknown>, file: string): AsyncIterable<Buffer> {
  for await (const chunk of stream) {
    if (!(chunk instanceof Uint8Array)) {
      const hint = 'Open it without an encoding: decoding as text changes binary data.';
      throw new UsageError('this stream gives something other than bytes', { file, hint });
    }
    // The spool keeps a chunk, and the stream may fill it again.
    yield Buffer.from(chunk);
  }
}

async function inputOf(source: Exclude<DataSource, string | URL>, name: string): Promise<Input> {
  const origin = { name, modifiedAt: Date.now() };
  if (!(source instanceof Uint8Array)) return spoolStream(bytesOf(source, name), origin);
  return new Input(origin, memoryBytes(Buffer.from(source.buffer, source.byteOffset, source.length)));
}

interface Named<Options> {
  names: string[];
  /** Only with these can a job find the bytes and streams by their names. */
  options: Options;
  close(): void;
}

/** Names the sources, and reads the streams among them to their ends. The caller must close the result. */
export async function nameSources<Options extends object>(
  sources: readonly DataSource[],
  options: Options,
): Promise<Named<Options>> {
  for (const source of sources) requireUsable(source);
  const inputs = new Map<string, Input>();
  function close(): void {
    for (const input of inputs.values()) input.close();
  }
  // All streams are read at once, since an error of one that has no reader yet would end the process.
  const naming = sources.map(async (source, index) => {
    if (typeof source === 'string' || source instanceof URL) return nameOf(source);
    const name = `<${source instanceof Uint8Array ? 'buffer' : 'stream'}${sources.length > 1 ? ` ${index + 1}` : ''}>`;
    inputs.set(name, await inputOf(source, name));
    return name;
  });
  try {
    const names = await Promise.all(naming);
    return { names, options: inputs.size === 0 ? options : withGivenInputs(options, inputs), close };
  } catch (error) {
    void Promise.allSettled(naming).then(close);
    throw error;
  }
}

export function listOf(source: DataSource | readonly DataSource[]): DataSource[] {
  return [source].flat();
}

/** Runs a job on several sources. */
export async function onSources<Options extends object, T>(
  sources: readonly DataSource[],
  options: Options,
  job: (names: string[], options: Options) => Promise<T>,
): Promise<T> {
  const named = await nameSources(sources, options);
  try {
    return await job(named.names, named.options);
  } finally {
    named.close();
  }
}

/** Runs a job on one source. */
export function onSource<Options extends object, T>(
  source: DataSource,
  options: Options,
  job: (name: string, options: Options) => Promise<T>,
): Promise<T> {
  return onSources([source], options, ([name], named) => job(name, named));
}

/** Runs a job that compares two sources, or two moments of the first. */
export function onPair<Options extends object, T>(
  a: DataSource,
  b: DataSource | undefined,
  options: Options,
  job: (names: [string, string | undefined], options: Options) => Promise<T>,
): Promise<T> {
  return onSources(b === undefined ? [a] : [a, b], options, ([first, second], named) => job([first, second], named));
}
