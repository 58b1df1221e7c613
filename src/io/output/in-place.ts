import { type Stats, statSync } from 'node:fs';
import { ToolError, UsageError } from '../../base/errors.js';
import { type Source, sourceInputs } from '../input/source.js';
import { requireUnused } from './in-use.js';

const SERVER_HINT =
  'A running server compacts its own log with BGREWRITEAOF. Otherwise stop it first, or write a copy with -o.';

function filesOf(source: Source): { path: string; stats: Stats }[] {
  return sourceInputs(source).map(({ origin }) => {
    if (origin.file && !origin.codecs) return origin.file;
    const reason = origin.codecs ? `, and this one would lose its form (${origin.codecs.join(', ')})` : '';
    throw new UsageError(`only plain files can be rewritten in place${reason}`, {
      file: origin.name,
      hint: 'Write a copy with -o.',
    });
  });
}

/** Throws unless the source's files are still as they were opened, and nobody is set to write to them. */
export function requireUntouched(source: Source): void {
  const files = filesOf(source);
  for (const { path, stats } of files) {
    const present = statSync(path, { throwIfNoEntry: false });
    if (present?.ino !== stats.ino || present.size !== stats.size || present.mtimeMs !== stats.mtimeMs) {
      throw new ToolError('the source changed during the rewrite, so it is left as it is', {
        file: path,
        hint: SERVER_HINT,
      });
    }
  }
  requireUnused(
    files.map(({ path }) => path),
    SERVER_HINT,
  );
}
