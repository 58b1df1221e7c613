import { DamageError, ToolError } from '../../base/errors.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { CommandError } from '../../engine/command-error.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import { newWriteSignal, openGrowingFile, signalWrite, type WriteSignal } from '../../io/input/growing-file.js';
import type { Input } from '../../io/input/input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import type { StagedFile } from '../../io/output/staged-file.js';
import type { Dataset } from '../../model/dataset.js';
import type { ServerConfig } from '../../model/settings.js';
import type { Target } from '../../model/target.js';
import { isWorthWorker } from '../../runtime/workers.js';
import { alongside } from '../common/alongside.js';
import { signCommands } from './sign-commands.js';
import { Signature } from './signature.js';

declare module '../common/alongside.js' {
  interface Tasks {
    fileSignature: typeof fileSignature;
  }
}

function signSnapshot(input: Input, signature: Signature): string {
  const reader = input.reader();
  const snapshot = RdbReader.open(reader, input.name);
  const text = signature.finish({ entries: () => snapshot, extras: snapshot.extras });
  if (reader.has(1)) throw new DamageError('bytes follow the snapshot');
  return text;
}

interface SignatureRequest extends Pick<CheckedWrite<unknown>, 'target' | 'config'> {
  path: string;
  signal: WriteSignal;
}

export function fileSignature({ path, signal, target, config }: SignatureRequest): string {
  const input = openGrowingFile(path, signal);
  try {
    const signature = new Signature(target);
    return beginsWithSnapshot(input) ? signSnapshot(input, signature) : signCommands(input, signature, config);
  } finally {
    input.close();
  }
}

interface CheckedWrite<Result> {
  file: StagedFile;
  /** Writes a snapshot or a log of commands. */
  write(sink: ByteSink): Result;
  /** The data that the file must then contain. */
  expected: Dataset;
  target: Target;
  /** The configuration of the server that will load the file. */
  config: ServerConfig | undefined;
  sourceSize: number;
}

/**
 * Writes and seals a file, and throws unless reading it back gives `expected`. A worker reads a large file while it is
 * still being written.
 */
export async function writeAndReadBack<Result>({
  file,
  write,
  expected,
  target,
  config,
  sourceSize,
}: CheckedWrite<Result>): Promise<Result> {
  const request = { path: file.path, signal: newWriteSignal(), target, config };
  async function writeAndSign(): Promise<[Result, string]> {
    const result = write((bytes, start, end) => {
      file.sink(bytes, start, end);
      signalWrite(request.signal, false);
    });
    signalWrite(request.signal, true);
    const wanted = await file.syncDuring(() => new Signature(target).finish(expected));
    file.seal();
    return [result, wanted];
  }
  const [[result, wanted], found] = isWorthWorker(sourceSize)
    ? await alongside('fileSignature', request, writeAndSign)
    : [await writeAndSign()];
  let problem = 'it holds other data';
  try {
    if ((found ?? fileSignature(request)) === wanted) return result;
  } catch (error) {
    if (!(error instanceof ToolError || error instanceof CommandError)) throw error;
    problem = error.message;
  }
  throw new ToolError(`the output failed its read-back check (${problem}), so nothing was written`, {
    hint: 'Run `redis-tool verify` on the source. If that passes, this is a fault of the disk or of redis-tool.',
  });
}
