import { readdirSync, readFileSync, type Stats, statSync } from 'node:fs';
import { ToolError, UsageError } from '../../errors.js';
import { orNothing } from '../files/file-error.js';
import { type Source, sourceInputs } from '../source.js';

/** The bits of a descriptor's flags that are not zero when it can write. */
const WRITE_ACCESS = 0o3;
const SERVER_HINT =
  'A running server compacts its own log with BGREWRITEAOF. Otherwise stop it first, or write a copy with -o.';

function filesOf(source: Source): { path: string; stats: Stats }[] {
  return sourceInputs(source).map(({ origin }) => {
    if (origin.file && !origin.wrappers) return origin.file;
    const reason = origin.wrappers ? `, and this one would lose its form (${origin.wrappers.join(', ')})` : '';
    throw new UsageError(`only plain files can be rewritten in place${reason}`, {
      file: origin.name,
      hint: 'Write a copy with -o.',
    });
  });
}

/** A process that has the file open for writing, as far as /proc shows: on Linux, and only what this user may see. */
function writerOf({ dev, ino }: Stats): string | undefined {
  const isWriting = (processId: string, descriptor: string): boolean => {
    const stats = statSync(`/proc/${processId}/fd/${descriptor}`);
    if (stats.ino !== ino || stats.dev !== dev) return false;
    const flags =
      /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/${processId}/fdinfo/${descriptor}`, 'latin1'))?.[1] ?? '0';
    return (Number.parseInt(flags, 8) & WRITE_ACCESS) !== 0;
  };
  const processIds = orNothing(() => readdirSync('/proc'))?.filter((name) => /^\d+$/.test(name));
  return processIds?.find((processId) =>
    orNothing(() => readdirSync(`/proc/${processId}/fd`))?.some((descriptor) =>
      orNothing(() => isWriting(processId, descriptor)),
    ),
  );
}

/** Throws unless the source's files are still as they were opened, and nobody is set to append to them. */
export function requireUntouched(source: Source): void {
  for (const { path, stats } of filesOf(source)) {
    const present = statSync(path, { throwIfNoEntry: false });
    if (present?.ino !== stats.ino || present.size !== stats.size || present.mtimeMs !== stats.mtimeMs) {
      throw new ToolError('the source changed during the rewrite, so it is left as it is', {
        file: path,
        hint: SERVER_HINT,
      });
    }
    const writer = writerOf(stats);
    if (writer) {
      throw new ToolError(`process ${writer} has the file open for writing, and what it adds would be lost`, {
        file: path,
        hint: SERVER_HINT,
      });
    }
  }
}
