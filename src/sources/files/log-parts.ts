import { posix } from 'node:path';
import { DamageError, UsageError } from '../../errors.js';
import { type Manifest, parseManifest } from '../../formats/aof/manifest.js';
import type { Source } from '../source.js';
import { textHead } from '../text/text-input.js';
import { withoutCompressedSuffix } from '../wrappers/compression.js';
import type { Finder, Found } from './finder.js';
import type { Input } from './input.js';
import { MAX_MANIFEST_SIZE } from './manifests.js';

function readManifest(input: Input): Manifest {
  if (input.size > MAX_MANIFEST_SIZE) throw new DamageError('the file is too large to be a manifest');
  const bytes = input.peek(0, input.size);
  const text = bytes.toString('latin1');
  const isUtf16 = bytes.subarray(0, 4).includes(0);
  if (!isUtf16 && !text.startsWith('\xef\xbb\xbf')) return parseManifest(text);
  const { files, flaws } = parseManifest(Buffer.from(textHead(input, input.size)).toString('latin1'));
  return { files, flaws: [isUtf16 ? 'it is in UTF-16' : 'it begins with a byte-order mark', ...flaws] };
}

/** All parts are opened at once, so that a server's rewrite cannot take one away from under us. */
export async function addParts(source: Source, { input, location }: Found, finder: Finder): Promise<void> {
  if (!location) throw new UsageError('a manifest names the files beside it, so it must be given by its path');
  const manifest = readManifest(input);
  source.format = 'aof-dir';
  source.parts = [];
  source.manifest = { input, fileName: withoutCompressedSuffix(posix.basename(location.path)), ...manifest };
  for (const { name, role } of manifest.files) {
    if (role === 'history') continue;
    const part = await finder.beside(location, name);
    if (!part) throw new DamageError(`the manifest lists ${name}, which is missing`);
    source.parts.push(part);
  }
}
