import { posix } from 'node:path';
import { DamageError, ToolError, UsageError } from '../../base/errors.js';
import { type Manifest, parseManifest } from '../../formats/aof/manifest.js';
import { withoutCompressedSuffix } from '../codecs/compression.js';
import { orNothing, statsIfAny } from '../file-error.js';
import type { Finder, Found, Location } from './finder.js';
import type { Input } from './input.js';
import { MAX_MANIFEST_SIZE } from './manifests.js';
import type { Source } from './source.js';
import { textHead } from './text-input.js';

function readManifest(input: Input): Manifest {
  if (input.size > MAX_MANIFEST_SIZE) throw new DamageError('the file is too large to be a manifest');
  const bytes = input.peek(0, input.size);
  const text = bytes.toString('latin1');
  const isUtf16 = bytes.subarray(0, 4).includes(0);
  if (!isUtf16 && !text.startsWith('\xef\xbb\xbf')) return parseManifest(text);
  const { files, flaws } = parseManifest(Buffer.from(textHead(input, input.size)).toString('latin1'));
  return { files, flaws: [isUtf16 ? 'it is in UTF-16' : 'it begins with a byte-order mark', ...flaws] };
}

/** A server's rewrite has replaced the manifest since it was opened, and removed a part that it listed. */
export class StaleManifestError extends ToolError {}

function stale(file: string | undefined): StaleManifestError {
  return new StaleManifestError('a server rewrote the log while its parts were being opened', {
    file,
    hint: 'Try again.',
  });
}

/** Throws if another manifest has taken this one's place. While it is open, its inode cannot be used again. */
export function requireCurrent({ origin: { file } }: Input): void {
  const present = file && statsIfAny(file.path);
  if (present && present.ino !== file?.stats.ino) throw stale(file?.path);
}

/** Like `requireCurrent`, for a manifest in a bucket. */
function requireCurrentObject({ origin }: Input, { folder, path }: Location): void {
  const present = origin.etag ? orNothing(() => folder.open(path)) : undefined;
  present?.close();
  if (present && present.origin.etag !== origin.etag) throw stale(origin.name);
}

/** A follower replaces its manifest every few seconds, which does not explain the loss of a part that it still lists. */
function isStillListed(name: string, { folder, path }: Location): boolean {
  const present = orNothing(() => folder.open(path));
  const files = present && orNothing(() => parseManifest(present.peekText(0, MAX_MANIFEST_SIZE)).files);
  present?.close();
  return files?.some((file) => file.name === name && file.role !== 'history') ?? false;
}

async function openPart(name: string, manifest: Input, location: Location, finder: Finder): Promise<Input> {
  try {
    const part = await finder.beside(location, name);
    if (!part) throw new DamageError(`the manifest lists ${name}, which is missing`);
    return part;
  } catch (error) {
    if (isStillListed(name, location)) throw error;
    requireCurrent(manifest);
    requireCurrentObject(manifest, location);
    throw error;
  }
}

/** All parts are opened at once, after which a server's rewrite cannot take one away from under us. */
export async function addParts(source: Source, { input, location }: Found, finder: Finder): Promise<void> {
  if (!location)
    throw new UsageError('a manifest names the files beside it, so it must be given by its path', {
      hint: "Name the log's directory, or pipe in a tar archive of it.",
    });
  const manifest = readManifest(input);
  source.format = 'aof-dir';
  source.parts = [];
  source.manifest = { input, fileName: withoutCompressedSuffix(posix.basename(location.path)), ...manifest };
  for (const { name, role, size = 0 } of manifest.files) {
    if (role === 'history') continue;
    const part = await openPart(name, input, location, finder);
    source.parts.push(part);
    // A segment that is cut off between two commands would otherwise be a valid log.
    if (part.size < size) throw new DamageError(`${name} is cut off: it has ${part.size} of its ${size} bytes`);
  }
}
