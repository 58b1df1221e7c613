import { DamageError, ToolError } from '../../base/errors.js';
import type { BytePipe } from '../../cursors/byte-pipe.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { CommandError } from '../../engine/command-error.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import { newWriteSignal, openGrowingFile, signalWrite, type WriteSignal } from '../../io/input/growing-file.js';
import type { Input } from '../../io/input/input.js';
import { withPipedInput } from '../../io/input/piped-input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { failedReadBack, type OutputFile } from '../../io/output/output-file.js';
import { StagedFile } from '../../io/output/staged-file.js';
import type { Dataset } from '../../model/dataset.js';
import type { ServerConfig } from '../../model/settings.js';
import type { Target } from '../../model/target.js';
import { keepingKeys } from '../../pipeline/snapshot-dataset.js';
import { isWorthWorker } from '../../runtime/workers.js';
import { alongside } from '../common/alongside.js';
import { signCommands } from './sign-commands.js';
import { Signature } from './signature.js';

declare module '../common/alongside.js' {
  interface Tasks {
    fileSignature: typeof fileSignature;
    pipedSignature: typeof pipedSignature;
  }
}

function signSnapshot(input: Input, signature: Signature): string {
  const reader = input.reader();
  const snapshot = RdbReader.open(reader, input.name);
  const text = signature.finish({ entries: () => keepingKeys(snapshot, reader, input), extras: snapshot.extras });
  if (reader.has(1)) throw new DamageError('bytes follow the snapshot');
  return text;
}

type Server = Pick<CheckedWrite<unknown>, 'target' | 'config'>;
/** What reading a file back gave: its signature, or why it has none. */
type Reading = string | { problem: string };

/** Closes the input. */
function signatureOf(input: Input, { target, config }: Server): Reading {
  try {
    const signature = new Signature(target);
    return beginsWithSnapshot(input) ? signSnapshot(input, signature) : signCommands(input, signature, config);
  } catch (error) {
    if (!(error instanceof ToolError || error instanceof CommandError)) throw error;
    return { problem: error.message };
  } finally {
    input.close();
  }
}

export function fileSignature({ path, signal, ...server }: Server & { path: string; signal: WriteSignal }): Reading {
  return signatureOf(openGrowingFile(path, signal), server);
}

export function pipedSignature({ pipe, ...server }: Server & { pipe: BytePipe }): Promise<Reading> {
  return withPipedInput(pipe, 'the output', (input) => signatureOf(input, server));
}

interface CheckedWrite<Result> {
  file: OutputFile;
  /** Writes a snapshot or a log of commands. */
  write(sink: ByteSink): Result;
  /** The data that the file must then contain. */
  expected: Dataset;
  target: Target;
  /** The configuration of the server that will load the file. */
  config: ServerConfig | undefined;
  sourceSize: number;
}

type Outcome<Result> = [result: Result, wanted: string, found: Reading];

/** A worker reads a large file while it is still being written. */
async function writeToDisk<Result>(file: StagedFile, job: CheckedWrite<Result>): Promise<Outcome<Result>> {
  const { write, expected, target, config, sourceSize } = job;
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
  return [result, wanted, typeof found === 'string' ? found : fileSignature(request)];
}

async function writeElsewhere<Result>(job: CheckedWrite<Result>): Promise<Outcome<Result>> {
  const { file, write, expected, target, config } = job;
  const readBack = file.readBack();
  function writeAndSign(): [Result, string] {
    const result = write(file.sink);
    file.seal();
    return [result, new Signature(target).finish(expected)];
  }
  if ('open' in readBack) return [...writeAndSign(), signatureOf(readBack.open(), job)];
  const [written, found] = await alongside('pipedSignature', { ...readBack, target, config }, writeAndSign);
  return [...written, found ?? { problem: 'its thread failed' }];
}

/** Writes and seals a file, and throws unless reading it back gives `expected`. */
export async function writeAndReadBack<Result>(job: CheckedWrite<Result>): Promise<Result> {
  const { file } = job;
  const [result, wanted, found] = await (file instanceof StagedFile ? writeToDisk(file, job) : writeElsewhere(job));
  if (found === wanted) return result;
  throw failedReadBack(
    typeof found === 'string' ? 'it holds other data' : found.problem,
    'Run `redis-tool verify` on the source. If that passes, this is a fault of the disk or of redis-tool.',
  );
}
