import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { UsageError } from '../../errors.js';
import { withFileErrors } from '../../sources/files/file-error.js';
import type { Settings } from '../settings/table.js';
import { manifestName } from './append-log.js';

/** Creates the directory if need be, and returns its real path. */
export function prepareDirectory(path: string): string {
  return withFileErrors('create', path, () => {
    mkdirSync(path, { recursive: true });
    return realpathSync(path);
  });
}

/** The file from which a server would start in the directory, if there is one. */
export function savedData(settings: Settings): string | undefined {
  if (settings.dir === '') return undefined;
  const logs = [manifestName(settings), settings.appendfilename];
  const names = settings.appendonly ? [...logs, settings.dbfilename] : [settings.dbfilename, ...logs];
  return names.map((name) => join(settings.dir, name)).find((path) => existsSync(path));
}

/** Refuses a directory in which saving would replace a source's file or, unless `force`, any other data. */
export function checkNothingIsReplaced(settings: Settings, sourceFiles: readonly string[], force: boolean): void {
  if (settings.dir === '') return;
  const real = (path: string): string => (existsSync(path) ? realpathSync(path) : path);
  const snapshot = real(join(settings.dir, settings.dbfilename));
  const logDirectory = real(join(settings.dir, settings.appenddirname));
  const endangered = sourceFiles.map(real).find((file) => file === snapshot || dirname(file) === logDirectory);
  if (endangered) {
    throw new UsageError('the server would save over its own source', {
      file: endangered,
      hint: 'Choose another --dir. To carry on with the data in a directory, give --dir and no source.',
    });
  }
  const existing = savedData(settings);
  if (existing && !force) {
    throw new UsageError('the server would save over this', {
      file: existing,
      hint: 'Choose another --dir, or add --force.',
    });
  }
}
