import { basename } from 'node:path';
import { locate, UsageError } from '../base/errors.js';
import { isPartName } from '../formats/aof/manifest.js';
import { isObjectUrl, shownUrl } from '../io/bucket/names.js';
import { withoutCompressedSuffix } from '../io/codecs/compression.js';
import type { DecryptOptions } from '../io/codecs/stack.js';
import { type StreamTest, Unpacker } from '../io/codecs/unpacker.js';
import { Finder, type Found, STANDARD_INPUT_NAME, STANDARD_STREAM } from '../io/input/finder.js';
import type { Input } from '../io/input/input.js';
import { addParts, StaleManifestError } from '../io/input/log-parts.js';
import { suspectConversion, unrecognised } from '../io/input/lookalikes.js';
import { isLoneSnapshot, recognise } from '../io/input/recognise.js';
import { closeSource, type Source, shardSources } from '../io/input/source.js';
import { asUtf8 } from '../io/input/text-input.js';
import { isServerUrl, shownName } from '../remote/url.js';
import type { MemoryLimit } from '../runtime/memory-budget.js';
import { dataBudget } from '../runtime/memory-budget.js';
import type { LiveOptions } from './remote-source.js';
import { CommandsFollowError } from './snapshot-dataset.js';
import { streamingOf, withoutStreaming } from './streaming.js';

export interface OpenOptions extends LiveOptions, DecryptOptions, MemoryLimit {
  /** The path of the redis.conf of the server that wrote the source. */
  config?: string;
}

/** The fingerprints of a smaller file fit on any machine, so the system is not asked what it has free. */
const MIN_BUDGETED_SIZE = 64 * 2 ** 20;

function budgetFor(input: Input, options: MemoryLimit): number {
  // A stream cannot be read again, as keeping within a budget would take.
  const isBound = !input.stream && (options.maxMemory !== undefined || input.size >= MIN_BUDGETED_SIZE);
  return isBound ? dataBudget(options) : Infinity;
}

const MAX_ATTEMPTS = 20;
const LONE_PART =
  'by its name this is one part of a multi-part log, and the other parts are not read; name its directory for all of the data';

/** Whether the source is a single file that, by its name, is one part of a multi-part log. */
export function isLonePart({ manifest, shards, parts }: Source): boolean {
  return !manifest && !shards && isPartName(withoutCompressedSuffix(basename(parts[0].name)));
}

/** Reads a file of no known format as commands typed into redis-cli, or throws if it is not that either. */
async function readAsTyped(source: Source, warnings: string[]): Promise<void> {
  const { beginsWithTypedCommand, logOfTypedCommands } = await import('./text/typed-commands.js');
  const [input] = source.parts;
  if (!beginsWithTypedCommand(input)) throw unrecognised(input);
  const text = asUtf8(input);
  source.parts = [text];
  source.format = 'aof';
  source.parts = [await logOfTypedCommands(text, (warning) => warnings.push(warning))];
  text.close();
}

/**
 * Recognises the format, and fills in `source`. At every step `source` lists exactly the open inputs, so that the
 * caller can close them after an error.
 */
async function fill(source: Source, found: Found, finder: Finder): Promise<void> {
  const { input } = found;
  const warnings: string[] = [];
  source.warnings = warnings;
  const format = recognise(input);
  if (format === 'manifest') return addParts(source, found, finder);
  if (!format) return readAsTyped(source, warnings);
  source.format = format;
  if (format === 'jsonl') {
    source.parts = [asUtf8(input)];
    source.parts = [await (await import('../io/input/json-lines.js')).asJsonLines(source.parts[0])];
  } else if (isLonePart(source)) warnings.push(LONE_PART);
}

async function openFound(name: string, found: Found, finder: Finder): Promise<Source> {
  const source: Source = { name, format: 'rdb', parts: [found.input] };
  try {
    await fill(source, found, finder);
    return source;
  } catch (error) {
    closeSource(source);
    throw locate(error, { file: found.input.name });
  }
}

async function findRemote(url: string, options: LiveOptions): Promise<Found> {
  const { openRemote } = await import('./remote-source.js');
  return { input: await openRemote(url, options), location: undefined };
}

/** A source's name for messages, without the password or the signature of a URL. */
export function sourceName(name: string): string {
  if (isObjectUrl(name)) return shownUrl(name);
  return name === STANDARD_STREAM ? STANDARD_INPUT_NAME : shownName(name);
}

/** Opens a source, and retries if a running server's AOF rewrite replaces its files meanwhile. */
async function openCurrent(name: string, options: LiveOptions, finder: Finder): Promise<Source> {
  for (let attempt = 1; ; attempt++) {
    try {
      const found = await (isServerUrl(name) && !isObjectUrl(name) ? findRemote(name, options) : finder.find(name));
      if (!('layout' in found)) return await openFound(sourceName(name), found, finder);
      const { openShards } = await import('./backup/open-shards.js');
      return await openShards(sourceName(name), found, finder, (shard, file) => openFound(shard, file, finder));
    } catch (error) {
      if (!(error instanceof StaleManifestError) || attempt === MAX_ATTEMPTS) throw error;
    }
  }
}

function streamTest(options: OpenOptions): StreamTest | undefined {
  const how = streamingOf(options);
  if (!how) return undefined;
  // A listing cannot take back what it has printed, so where that is cheap it first looks for commands at the end.
  return (input) =>
    (input.canReread || how !== 'passes') &&
    isLoneSnapshot(input, how === 'listing' && input.origin.file !== undefined);
}

/** Opens a file, directory, archive, pipe, object or server, and recognises its format. The caller must close it. */
export async function openSource(name: string, options: OpenOptions = {}): Promise<Source> {
  const { onProgress: progress } = options;
  const config =
    options.config === undefined ? undefined : (await import('../io/input/config-file.js')).readConfig(options.config);
  const finder = new Finder(new Unpacker(options), options, streamTest(options));
  try {
    const source = await openCurrent(name, options, finder);
    for (const each of [source, ...shardSources(source)]) each.config = config;
    for (const part of source.parts) {
      part.progress = progress;
      part.budget = budgetFor(part, options);
    }
    return source;
  } finally {
    finder.close();
  }
}

/** Opens a source, calls `work` with it, and closes it. If a stream proves to be a log, it does all that again. */
export async function withSource<T>(
  name: string,
  given: OpenOptions | undefined,
  work: (source: Source) => T | Promise<T>,
): Promise<T> {
  const options = given ?? {};
  const source = await openSource(name, options);
  try {
    return await work(source);
  } catch (error) {
    const [first] = source.parts;
    if (source.format === 'rdb') suspectConversion(error, first);
    const isLog = error instanceof CommandsFollowError && error.place.file === first.name;
    if (!isLog || !first.canReread || streamingOf(options) === 'listing') throw error;
  } finally {
    closeSource(source);
  }
  return withSource(name, withoutStreaming(options), work);
}

/** Like `withSource`, for one file that is open already and needs no key. It closes the file. */
export async function withInput<T>(
  input: Input,
  options: OpenOptions,
  work: (source: Source) => T | Promise<T>,
): Promise<T> {
  const unpacker = new Unpacker(options);
  const found = { input: await unpacker.decode(input, streamTest(options)), location: undefined };
  const source = await openFound(input.name, found, new Finder(unpacker));
  try {
    return await work(source);
  } finally {
    closeSource(source);
  }
}

export function refuseRepeatedPipe(names: readonly string[]): void {
  if (names.indexOf(STANDARD_STREAM) !== names.lastIndexOf(STANDARD_STREAM)) {
    throw new UsageError('standard input can be only one of the sources', { hint: 'Save the others as files.' });
  }
}

/** Like `withSource`, for several sources. */
export async function withSources<T>(
  names: readonly string[],
  options: OpenOptions,
  work: (sources: Source[]) => T | Promise<T>,
): Promise<T> {
  refuseRepeatedPipe(names);
  const openRest = (opened: Source[]): T | Promise<T> =>
    opened.length === names.length
      ? work(opened)
      : withSource(names[opened.length], options, (next) => openRest([...opened, next]));
  return openRest([]);
}
