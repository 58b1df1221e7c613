import { ToolError } from '../base/errors.js';

/** A change to a dependency's WebAssembly, whose version package.json pins for that reason. */
export interface BinaryPatch {
  /** The package's name. */
  of: string;
  /** Instructions in hex, which must occur exactly once, and as many bytes to take their place. */
  find: string;
  replace: string;
}

/** Changes `binary` in place. Another build of the package is refused, since unpatched it would give wrong results. */
export function patchBinary(binary: Buffer, { of, find, replace }: BinaryPatch): void {
  const at = binary.indexOf(find, 0, 'hex');
  if (at < 0 || binary.includes(find, at + 1, 'hex')) {
    throw new ToolError(`the installed ${of} is not the build that redis-tool was made for`, {
      hint: `Install redis-tool again, with no override of the version of ${of}.`,
    });
  }
  binary.write(replace, at, 'hex');
}
