import { UsageError } from '../base/errors.js';
import { markedFormat } from '../formats/aof/patch-mark.js';
import type { Source } from '../io/input/source.js';

const HEAD_LENGTH = 4096;

/**
 * The format version of a patch from `diff --patch`, or undefined if the source is not one. A patch that is appended to
 * a snapshot or a log counts as part of that log.
 */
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
