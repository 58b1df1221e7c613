// Verifies an output before it is put in place.
import { ToolError } from '../../base/errors.js';
import type { BytePipe } from '../../cursors/byte-pipe.js';
import type { Progress } from '../../io/input/input.js';
import { withPipedInput } from '../../io/input/piped-input.js';
import type { OutputFile } from '../../io/output/output-file.js';
import { alongside } from '../../pipeline/alongside.js';
import { streaming } from '../../pipeline/streaming.js';
import { type Verdict, verifyInput } from '../verify/verify.js';

declare module '../../pipeline/alongside.js' {
  interface Tasks {
    verifyPiped: typeof verifyPiped;
  }
}

interface CheckOptions {
  /** A snapshot that no commands follow is verified without a scratch copy. */
  isSnapshot?: boolean;
  onProgress?: Progress;
}

export function verifyPiped({
  pipe,
  name,
  isSnapshot,
}: { pipe: BytePipe; name: string } & CheckOptions): Promise<Verdict> {
  return withPipedInput(pipe, name, (input) => verifyInput(input, isSnapshot ? streaming({}) : {}));
}

/** Call this before the first write to `file`. It returns a function that seals the file and gives its verdict. */
export function beginVerifying(
  file: OutputFile,
  { isSnapshot, onProgress }: CheckOptions = {},
): () => Promise<Verdict> {
  const { finalPath: name } = file;
  const readBack = file.readBack();
  if ('open' in readBack) {
    return () => {
      file.seal();
      return verifyInput(readBack.open(), {
        onProgress: onProgress && ((_, done, total) => onProgress(name, done, total)),
      });
    };
  }
  const checked = alongside('verifyPiped', { pipe: readBack.pipe, name, isSnapshot }, () => {});
  return async () => {
    file.seal();
    const [, verdict] = await checked;
    if (!verdict)
      throw new ToolError('the thread that verifies the output failed, so nothing was written', {
        file: name,
        hint: 'It may have run out of memory. Try again with more.',
      });
    // A Buffer arrives from another thread as a plain Uint8Array.
    if (verdict.problem?.key) verdict.problem.key = Buffer.from(verdict.problem.key);
    return verdict;
  };
}
