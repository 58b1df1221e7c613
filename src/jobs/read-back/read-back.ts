import type { Drain } from '../../bytes/byte-writer.js';
import { isWorthSecondCore } from '../../bytes/threads/spare-core.js';
import { CommandError } from '../../engine/command-error.js';
import { DamageError, ToolError } from '../../errors.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import type { Dataset } from '../../model/dataset.js';
import type { ServerConfig } from '../../model/settings.js';
import type { Target } from '../../model/target.js';
import { newWriteSignal, openGrowingFile, signalWrite, type WriteSignal } from '../../sources/files/growing-file.js';
import type { Input } from '../../sources/files/input.js';
import { beginsWithSnapshot } from '../../sources/files/recognise.js';
import type { StagedFile } from '../../sources/outputs/staged-file.js';
import { alongside } from '../second-core/second-core.js';
import { signCommands } from './sign-commands.js';
import { Signature } from './signature.js';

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

export interface CheckedWrite<Result> {
  file: StagedFile;
  /** Writes a snapshot or a log of commands. */
  write(drain: Drain): Result;
  /** What the file must then hold. */
  expected: Dataset;
  target: Target;
  /** That of the server which is to load it. */
  config: ServerConfig | undefined;
  sourceSize: number;
}

/** Writes and seals a file, and throws unless it reads back right. A large one is read while it is being written. */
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
      file.drain(bytes, start, end);
      signalWrite(request.signal, false);
    });
    signalWrite(request.signal, true);
    const wanted = await file.syncDuring(() => new Signature(target).finish(expected));
    file.seal();
    return [result, wanted];
  }
  const [[result, wanted], found] = isWorthSecondCore(sourceSize)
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
