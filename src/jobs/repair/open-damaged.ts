// Opens sources that `openSource` refuses: a file without its first bytes, or a directory without a part or manifest.

import { basename, dirname, join } from 'node:path';
import { DamageError, type ToolError, UsageError } from '../../base/errors.js';
import { looksLikeManifest, type ManifestFile } from '../../formats/aof/manifest.js';
import type { TransferOptions } from '../../io/bucket/transfer.js';
import { Unpacker, type UnpackOptions } from '../../io/codecs/unpacker.js';
import { Finder, STANDARD_STREAM } from '../../io/input/finder.js';
import { diskFolder } from '../../io/input/folder.js';
import { Input, memoryBytes } from '../../io/input/input.js';
import { requireCurrent } from '../../io/input/log-parts.js';
import { closeSource, type Source } from '../../io/input/source.js';
import { openSource } from '../../pipeline/open-source.js';
import { type Findings, wholeOf } from './findings.js';
import { chooseParts, manifestPathOf } from './log-directory.js';

export interface DamagedSource extends Source {
  /** The parts in order. A missing part is represented by its path. */
  sequence: (Input | string)[];
  /** The error of `openSource`, if it refused the source. */
  refusal?: ToolError;
}

type Reach = UnpackOptions & TransferOptions;

const HEAD_LENGTH = 4096;
const UNPACK = 'Unpack as much of it as you can, and repair that.';

const MEND = 'Mend it in an editor: `redis-tool verify` names the line. If it only looks like one, pass --salvage.';

async function openDirectory(name: string, path: string, finder: Finder, findings: Findings): Promise<DamagedSource> {
  const fileName = basename(path);
  const location = { folder: diskFolder(dirname(path)), path: fileName };
  const manifest = await finder.beside(location, fileName);
  // The output is named after a manifest even if that is lost.
  const input = manifest ?? new Input({ name: path, modifiedAt: 0 }, memoryBytes(Buffer.alloc(0)));
  const files: ManifestFile[] = [];
  const source: DamagedSource = {
    name,
    format: 'aof-dir',
    parts: [],
    sequence: [],
    manifest: { input, fileName, files, flaws: [] },
  };
  try {
    const { parts, strays } = chooseParts(path, manifest, findings);
    files.push(...parts);
    for (const { name: partName } of parts) {
      const part = await finder.beside(location, partName);
      if (part) source.parts.push(part);
      source.sequence.push(part ?? join(dirname(path), partName));
    }
    if (manifest) requireCurrent(manifest);
    for (const strayName of strays) {
      const stray = location.folder.open(strayName);
      if (stray?.size) {
        findings.lose(stray.name, wholeOf(stray), 'unlisted', 'named like a part, but not one of this log');
      }
      stray?.close();
    }
    return source;
  } catch (error) {
    closeSource(source);
    throw error;
  }
}

function oneShardAtATime(file: string): UsageError {
  const hint = 'Name the one that is damaged. `redis-tool verify` says which that is.';
  return new UsageError('this is a directory of shards, which are repaired one at a time', { file, hint });
}

/** Opens a source that `openSource` refused, as a log of unknown content or as a multi-part log. */
async function openRefused(
  name: string,
  refusal: ToolError,
  finder: Finder,
  findings: Findings,
): Promise<DamagedSource> {
  if (name === STANDARD_STREAM) {
    refusal.hint = 'Save it as a file, and repair that.';
    throw refusal;
  }
  const found = await finder.find(name);
  if ('layout' in found) throw oneShardAtATime(name);
  const { input } = found;
  try {
    if (!looksLikeManifest(input.peekText(0, HEAD_LENGTH)))
      return { name, format: 'aof', parts: [input], sequence: [input], refusal };
    if (!input.origin.file) throw refusal;
  } catch (error) {
    input.close();
    throw error;
  }
  input.close();
  return openDirectory(name, input.name, finder, findings);
}

async function open(name: string, finder: Finder, findings: Findings, options: Reach): Promise<DamagedSource> {
  const manifestPath = manifestPathOf(name);
  if (manifestPath) return openDirectory(name, manifestPath, finder, findings);
  let source: Source;
  try {
    source = await openSource(name, options);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    return openRefused(name, error, finder, findings);
  }
  if (source.shards) {
    closeSource(source);
    throw oneShardAtATime(source.name);
  }
  findings.notes.push(...(source.warnings ?? []));
  // Garbage can begin with a brace too, so `--salvage` may still treat it as a damaged log.
  const refusal =
    source.format === 'jsonl'
      ? new UsageError('this is a JSONL export, and repair takes only snapshots and logs', {
          file: source.name,
          hint: MEND,
        })
      : undefined;
  return { ...source, sequence: source.parts, refusal };
}

/** Opens a source for repair, however damaged. The caller must close it. */
export async function openDamaged(name: string, findings: Findings, options: Reach = {}): Promise<DamagedSource> {
  const finder = new Finder(new Unpacker(options), options);
  try {
    const source = await open(name, finder, findings, options);
    for (const part of source.parts) part.progress = options.onProgress;
    return source;
  } catch (error) {
    // Any DamageError here is in the compression or archive. Its usual hint would be to run this very job.
    if (error instanceof DamageError) error.hint ??= UNPACK;
    throw error;
  } finally {
    finder.close();
  }
}
