import { UsageError } from '../base/errors.js';
import { markedFormat } from '../formats/aof/patch-mark.js';
import type { Source } from '../io/input/source.js';

const HEAD_LENGTH = 4096;

/** Undefined unless the source is a patch alone. A patch that follows a snapshot or a log is part of that history. */
export function patchFormat({ format, parts }: Source): number | undefined {
  return format === 'aof' ? markedFormat(parts[0].peek(0, HEAD_LENGTH)) : undefined;
}

/** Replayed from nothing, a patch would give keys that hold only what was changed in them. */
export function refusePatch(source: Source): void {
  if (patchFormat(source) === undefined) return;
  throw new UsageError('this is a patch, which holds only changes and not the data that they apply to', {
    file: source.name,
    hint: '`redis-tool push` applies it to a server, and `redis-tool log` lists it. To apply it to a snapshot or a log: `cat dump.rdb PATCH > patched.aof`.',
  });
}
