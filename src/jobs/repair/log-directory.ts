// Works out which files make up a multi-part log whose manifest may be missing or wrong.

import { readdirSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { DamageError, UsageError } from '../../base/errors.js';
import { type Manifest, type ManifestFile, parseManifest } from '../../formats/aof/manifest.js';
import { withoutCompressedSuffix } from '../../io/codecs/compression.js';
import { statsIfAny, withFileErrors } from '../../io/file-error.js';
import type { Input } from '../../io/input/input.js';
import { MANIFEST_SUFFIX, MAX_MANIFEST_SIZE, manifestsIn } from '../../io/input/manifests.js';
import { type Findings, NO_BYTES } from './findings.js';

const PART_NAME = /^(?!\._)(.+)\.(\d+)\.(?:(base)\.(?:rdb|aof)|incr\.aof)$/;

function namesIn(directory: string): string[] {
  return [...new Set(withFileErrors('list', directory, () => readdirSync(directory)).map(withoutCompressedSuffix))];
}

/** The path that the manifest has or had, if `name` is a multi-part log. */
export function manifestPathOf(name: string): string | undefined {
  if (!statsIfAny(name)?.isDirectory()) return name.endsWith(MANIFEST_SUFFIX) && statsIfAny(name) ? name : undefined;
  const present = manifestsIn(name);
  if (present.length > 0) return present.length === 1 ? join(name, present[0]) : undefined;
  const prefixes = [...new Set(namesIn(name).flatMap((file) => PART_NAME.exec(file)?.[1] ?? []))];
  if (prefixes.length <= 1) return prefixes[0] && join(name, prefixes[0] + MANIFEST_SUFFIX);
  throw new UsageError('the directory holds parts of several logs', {
    file: name,
    hint: 'Copy those of one log to a directory of their own.',
  });
}

/** The files of the log `prefix`, as their names describe them, oldest first. */
function partsNamed(names: readonly string[], prefix: string): ManifestFile[] {
  const parts = names.flatMap((name): ManifestFile[] => {
    // A server that meets a single-file log adopts it as its first base.
    if (name === prefix) return [{ name, sequence: 1, role: 'base' }];
    const match = PART_NAME.exec(name);
    return match?.[1] === prefix ? [{ name, sequence: Number(match[2]), role: match[3] ? 'base' : 'incremental' }] : [];
  });
  return parts.sort((a, b) => a.sequence - b.sequence);
}

/**
 * Infers the parts from file names alone. If there are two bases, the older is left over from a rewrite, which replaced
 * every incremental file but the last.
 */
function inferFiles(found: readonly ManifestFile[], path: string, findings: Findings): ManifestFile[] {
  const bases = found.filter(({ role }) => role === 'base');
  const incrementals = found.filter(({ role }) => role === 'incremental').slice(bases.length > 1 ? -1 : 0);
  const doubt = (message: string): unknown => findings.doubt(path, NO_BYTES, 'manifest', message);
  if (bases.length === 0) doubt('there is no base file: if the log had one, its data is lost');
  if (incrementals.length === 0) doubt('there is no incremental file: if the log had one, its commands are lost');
  if (incrementals.some(({ sequence }, index) => sequence !== incrementals[0].sequence + index)) {
    doubt('the numbers of the incremental files have a gap, so one may be lost');
  }
  return [...bases.slice(-1), ...incrementals];
}

/** The parsed manifest, or a message that says why there is none. */
function readManifest(input: Input | undefined): Manifest | string {
  try {
    return input ? parseManifest(input.peekText(0, MAX_MANIFEST_SIZE)) : 'the manifest is missing';
  } catch (error) {
    if (error instanceof DamageError) return error.message;
    throw error;
  }
}

/** The files that the manifest lists, or a message that says why it cannot be right. */
function listedFiles(manifest: Manifest, names: readonly string[], found: ManifestFile[]): ManifestFile[] | string {
  const files = manifest.files.filter(({ role }) => role !== 'history');
  const unlisted = found.filter(({ name }) => !manifest.files.some((file) => file.name === name));
  const misnamed = files.find(
    ({ name, role, sequence }) =>
      !names.includes(name) && unlisted.some((file) => file.role === role && file.sequence >= sequence),
  );
  if (misnamed) return `the manifest lists ${misnamed.name}, which is missing, and not a file that is there`;
  const forgotten = unlisted.find(({ role }) => !files.some((file) => file.role === role));
  return forgotten ? `the manifest does not list ${forgotten.name}, or any file of its kind` : files;
}

/** The parts in the order in which they load, and the names of the files that only look like parts. */
export function chooseParts(
  path: string,
  input: Input | undefined,
  findings: Findings,
): { parts: ManifestFile[]; strays: string[] } {
  const names = namesIn(dirname(path));
  const found = partsNamed(names, basename(path, MANIFEST_SUFFIX));
  const manifest = readManifest(input);
  const listed = typeof manifest === 'string' ? manifest : listedFiles(manifest, names, found);
  const parts = typeof listed === 'string' ? inferFiles(found, path, findings) : listed;
  if (typeof listed === 'string') {
    if (parts.length === 0) {
      throw new DamageError(`${listed}, and no file is named as a part of the log`, {
        file: path,
        hint: 'Repair each file alone.',
      });
    }
    const message = `${listed}: going by their names, the parts are ${parts.map(({ name }) => name).join(', ')}`;
    findings.doubt(path, { start: 0, end: input?.size ?? 0 }, 'manifest', message);
  }
  const { flaws = [], files = [] } = typeof manifest === 'string' ? {} : manifest;
  for (const flaw of flaws) findings.notes.push(`the manifest was mended: ${flaw}`);
  const known = [...parts, ...files.filter(({ role }) => role === 'history')].map(({ name }) => name);
  return { parts, strays: found.map(({ name }) => name).filter((name) => !known.includes(name)) };
}
