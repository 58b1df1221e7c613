import { ToolError } from '../base/errors.js';
import { statsIfAny } from '../io/file-error.js';

/** Adds a hint to the error of a source that does not exist, if the other argument names a file. Returns the error. */
export function hintIfSwapped<T>(error: T, source: string, other: string, usage: string): T {
  const isMissing = error instanceof ToolError && error.place.file === source && !statsIfAny(source);
  if (isMissing && statsIfAny(other)) {
    error.hint = `${other} exists, so the arguments may be swapped. The order is: redis-tool ${usage}`;
  }
  return error;
}
