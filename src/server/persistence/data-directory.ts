import { existsSync, mkdirSync, readdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError, type Warn } from '../../base/errors.js';
import { statsIfAny, withFileErrors } from '../../io/file-error.js';
import { claimDirectory } from '../../io/output/in-use.js';
import type { Settings } from '../settings/table.js';
import { manifestName } from './append-log.js';

/** Creates the directory if need be, and returns its real path. */
export function prepareDirectory(path: string): string {
  if (statsIfAny(path)?.isFile()) {
    throw new UsageError('--dir takes a directory, and this is a file', {
      file: path,
      hint: 'To serve the file, name it as the source.',
    });
  }
  return withFileErrors('create', path, () => {
    mkdirSync(path, { recursive: true });
    return realpathSync(path);
  });
}

/**
 * Locks the files that this server may write against other servers, followers and outputs. Returns a function that
 * unlocks.
 */
export function lockDataDirectory({ dir, dbfilename, appenddirname, appendfilename }: Settings): () => void {
  return claimDirectory(dir, [dbfilename, appenddirname, appendfilename]);
}

/** The file from which a server would start in the directory, if there is one. */
export function savedData(settings: Settings): string | undefined {
  if (settings.dir === '') return undefined;
  const logs = [manifestName(settings), settings.appendfilename];
  const names = settings.appendonly ? [...logs, settings.dbfilename] : [settings.dbfilename, ...logs];
  return names.map((name) => join(settings.dir, name)).find((path) => existsSync(path));
}

/** The error for options that would load only part of what is saved in the directory. */
export function wouldShrink({ dir }: Settings, saved: string): UsageError {
  return new UsageError('the options leave out some of this data, so saving would delete it from the directory', {
    file: saved,
    hint: `To serve a part of it, name it as the source, and leave --dir out or choose another than ${dir}.`,
  });
}

/** Without `appendonly`, a server starts from the snapshot, and a later rewrite replaces the log with that data. */
export function warnOfNewerLog(settings: Settings, saved: string, warn: Warn): void {
  const logDirectory = join(settings.dir, settings.appenddirname);
  if (dirname(saved) === logDirectory || !existsSync(join(settings.dir, manifestName(settings)))) return;
  const modifiedAt = (path: string): number => statsIfAny(path)?.mtimeMs ?? 0;
  if (readdirSync(logDirectory).every((name) => modifiedAt(join(logDirectory, name)) <= modifiedAt(saved))) return;
  warn(`${logDirectory} is newer than ${saved}, but is loaded only with --appendonly; a rewrite would replace it`);
}

/** Refuses a directory in which saving would replace a source's file or, unless `force`, any other data. */
export function checkNothingIsReplaced(settings: Settings, sourceFiles: readonly string[], force: boolean): void {
  if (settings.dir === '') return;
  const real = (path: string): string => (existsSync(path) ? realpathSync(path) : path);
  // A single-file log is never written to, but the first multi-part log takes its place.
  const saved = [settings.dbfilename, settings.appendfilename].map((name) => real(join(settings.dir, name)));
  const logDirectory = real(join(settings.dir, settings.appenddirname));
  const endangered = sourceFiles.map(real).find((file) => saved.includes(file) || dirname(file) === logDirectory);
  if (endangered) {
    throw new UsageError('the server would save over its own source', {
      file: endangered,
      hint: 'Choose another --dir. To carry on with the data in a directory, give --dir and no source.',
    });
  }
  const existing = savedData(settings);
  if (existing && !force) {
    throw new UsageError('the server would save over this file', {
      file: existing,
      hint: 'Choose another --dir, or add --force to let it. To start from this file, give no source.',
    });
  }
}
