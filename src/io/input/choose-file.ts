// Chooses which of the files in a directory or an archive is the source.

import { posix } from 'node:path';
import { ToolError, UsageError } from '../../base/errors.js';
import { isPartName } from '../../formats/aof/manifest.js';
import { joinPath } from '../bucket/names.js';
import { withoutCompressedSuffix } from '../codecs/compression.js';
import { orNothing } from '../file-error.js';
import type { Folder } from './folder.js';
import { isUnfinished, MANIFEST_SUFFIX } from './manifests.js';
import { beginsAsServerFile } from './recognise.js';

/** The prefix of the AppleDouble files that macOS adds to archives. */
const COMPANION_PREFIX = '._';
const MAX_NAMED = 10;

const plainName = (path: string): string => withoutCompressedSuffix(posix.basename(path));
const isManifest = (path: string): boolean => plainName(path).endsWith(MANIFEST_SUFFIX);

/**
 * Whether a file is a snapshot or a log. The extension is enough, so that a damaged file is never silently ignored in
 * favour of a valid one.
 */
function holdsData(folder: Folder, path: string): boolean {
  if (/\.(rdb|aof)$/i.test(plainName(path))) return true;
  const input = orNothing(() => folder.open(path));
  try {
    return input !== undefined && beginsAsServerFile(input);
  } finally {
    input?.close();
  }
}

function unfinishedAmong(paths: readonly string[]): string[] {
  const neighbours = (path: string): string[] =>
    paths.filter((other) => posix.dirname(other) === posix.dirname(path)).map(plainName);
  return paths.filter((path) => isUnfinished(plainName(path), () => neighbours(path)));
}

/** The paths that could be the source. Other files in the directory of a manifest count as part of its log. */
function candidatesAmong(paths: readonly string[], folder: Folder): string[] {
  const manifests = paths.filter(isManifest);
  const logDirectories = new Set(manifests.map((path) => posix.dirname(path)));
  if (logDirectories.has('.')) return manifests.filter((path) => posix.dirname(path) === '.');
  const loose = paths.filter((path) => !logDirectories.has(posix.dirname(path)) && holdsData(folder, path));
  return [...manifests, ...loose].sort();
}

function severalSources(folder: Folder, candidates: readonly string[]): UsageError {
  const what = candidates.every(isManifest) ? 'several manifests' : 'several sources';
  const more = candidates.length > MAX_NAMED ? ` and ${candidates.length - MAX_NAMED} more` : '';
  const names = `${candidates.slice(0, MAX_NAMED).join(', ')}${more}`;
  const hasBoth = candidates.some(isManifest) !== candidates.every(isManifest);
  const advice = hasBoth ? ' A server with `appendonly yes` loads the log, and any other the snapshot.' : '';
  return new UsageError(`the ${folder.isArchive ? 'archive' : 'directory'} has ${what}: ${names}`, {
    file: folder.name,
    hint: `Name the one that you mean, such as ${joinPath(folder.name, candidates[0])}.${advice}`,
  });
}

/**
 * The path of the one source in a folder. `within` narrows the choice to a file or directory in it. Throws if there is
 * none, or more than one.
 */
export function chooseFile(folder: Folder, within = ''): string {
  const all = folder.paths();
  if (all.includes(within)) return within;
  const inside = all.filter(
    (path) => (!within || path.startsWith(`${within}/`)) && !plainName(path).startsWith(COMPANION_PREFIX),
  );
  const unfinished = new Set(unfinishedAmong(inside));
  const paths = inside.filter((path) => !unfinished.has(path));
  if (folder.isArchive && paths.length === 1) return paths[0];
  const candidates = candidatesAmong(paths, folder);
  const refuse = (problem: string, hint?: string): ToolError =>
    new ToolError(`the ${folder.isArchive ? 'archive' : 'directory'} ${problem}`, { file: folder.name, hint });
  if (candidates.length === 0) {
    const [passedOver] = unfinished;
    const hint = passedOver
      ? `${passedOver} is named like a server's unfinished work. To read it, give its path.`
      : 'Name the file itself. `redis-cli CONFIG GET dir` says where a server keeps its files.';
    throw refuse(within ? `has no source at ${within}` : 'has no AOF manifest, snapshot or log', hint);
  }
  if (candidates.every((path) => isPartName(plainName(path)))) {
    throw refuse(
      'has no AOF manifest, only parts of a log that one would list',
      '`redis-tool repair` can put them together again.',
    );
  }
  if (candidates.length > 1) throw severalSources(folder, candidates);
  return candidates[0];
}
