import { createReadStream, existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DamageError, locate, ToolError, UsageError } from '../errors.js';
import { parseManifest } from '../formats/aof/manifest.js';
import { withFileErrors } from './file-error.js';
import { type Input, openFile, type Progress } from './input.js';
import { recognise } from './recognise.js';
import { closeSource, type Source } from './source.js';
import { asUtf8 } from './text-input.js';

export const STANDARD_STREAM = '-';
const MAX_MANIFEST_SIZE = 2 ** 20;

/** The manifests in a directory, without those that a server has not finished writing. */
export function manifestsIn(directory: string): string[] {
  const names = withFileErrors('list', directory, () => readdirSync(directory));
  return names.filter((name) => name.endsWith('.manifest') && !name.startsWith('temp-')).sort();
}

function manifestOf(directory: string): string {
  const names = manifestsIn(directory);
  if (names.length === 1) return join(directory, names[0]);
  if (names.length === 0) throw new ToolError('the directory has no AOF manifest', { file: directory });
  throw new UsageError(`the directory has several manifests: ${names.join(', ')}`, {
    file: directory,
    hint: 'Name one of them.',
  });
}

export async function openInput(path: string): Promise<Input> {
  const isStandardInput = path === STANDARD_STREAM;
  const stats = isStandardInput ? undefined : withFileErrors('open', path, () => statSync(path));
  if (stats?.isDirectory()) return openFile(manifestOf(path));
  if (stats?.isFile()) return openFile(path);
  const { spoolStream } = await import('./spool.js');
  const origin = { name: isStandardInput ? 'standard input' : path, modifiedAt: Date.now() };
  return spoolStream(isStandardInput ? process.stdin : createReadStream(path), origin);
}

/** All parts are opened at once, so that a server's rewrite cannot take one away from under us. */
function addParts(source: Source, input: Input): void {
  const { file } = input.origin;
  if (!file) throw new UsageError('a manifest names the files beside it, so it must be given by its path');
  if (input.size > MAX_MANIFEST_SIZE) throw new DamageError('the file is too large to be a manifest');
  const manifest = parseManifest(input.peek(0, input.size).toString('latin1'));
  source.format = 'aof-dir';
  source.parts = [];
  source.manifest = { input, ...manifest };
  for (const { name, role } of manifest.files) {
    if (role === 'history') continue;
    const path = join(dirname(file.path), name);
    if (!existsSync(path)) throw new DamageError(`the manifest lists ${name}, which is missing`);
    source.parts.push(openFile(path));
  }
}

/** Opens and recognises what `name` stands for. The caller must close it. */
export async function openSource(name: string, progress?: Progress): Promise<Source> {
  const input = await openInput(name);
  const source: Source = { name, format: 'rdb', parts: [input] };
  try {
    input.progress = progress;
    const format = recognise(input);
    if (format === 'manifest') addParts(source, input);
    else source.format = format;
    if (format === 'jsonl') source.parts = [asUtf8(input)];
    for (const part of source.parts) part.progress = progress;
    return source;
  } catch (error) {
    closeSource(source);
    throw locate(error, { file: input.name });
  }
}

/** Opens a source for the length of `work`. */
export async function withSource<T>(
  name: string,
  progress: Progress | undefined,
  work: (source: Source) => T | Promise<T>,
): Promise<T> {
  const source = await openSource(name, progress);
  try {
    return await work(source);
  } finally {
    closeSource(source);
  }
}
