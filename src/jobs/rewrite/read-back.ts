import { DamageError, ToolError } from '../../base/errors.js';
import type { BytePipe } from '../../cursors/byte-pipe.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { CommandError } from '../../engine/command-error.js';
import { RdbReader } from '../../formats/rdb/rdb-reader.js';
import { Crc64 } from '../../hashing/crc64.js';
import { newWriteSignal, openGrowingFile, signalWrite, type WriteSignal } from '../../io/input/growing-file.js';
import type { Input } from '../../io/input/input.js';
import { withPipedInput } from '../../io/input/piped-input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { failedReadBack, type OutputFile } from '../../io/output/output-file.js';
import { StagedFile } from '../../io/output/staged-file.js';
import type { Dataset } from '../../model/dataset.js';
import type { ServerConfig } from '../../model/settings.js';
import type { Target } from '../../model/target.js';
import { alongside } from '../../pipeline/alongside.js';
import { keepingKeys } from '../../pipeline/snapshot-dataset.js';
import { isWorthWorker } from '../../runtime/workers.js';
import { signCommands } from './sign-commands.js';
import { Signature } from './signature.js';
import { ExpectedStoredSignature, StoredSignature } from './stored-signature.js';

declare module '../../pipeline/alongside.js' {
  interface Tasks {
    fileSignature: typeof fileSignature;
    pipedSignature: typeof pipedSignature;
  }
}

/** What a signature takes: the data's content, its values as a snapshot stores them, or just the file's bytes. */
type Signing = 'content' | 'stored' | 'bytes';

/** A signature by `bytes`, of these inputs one after another. */
export function signBytes(inputs: readonly Input[]): string {
  const checksum = new Crc64();
  copyInputs(inputs, (bytes, start, end) => checksum.update(bytes, start, end));
  return String(checksum.value);
}

export function copyInputs(inputs: readonly Input[], sink: ByteSink): void {
  for (const reader of inputs.map((input) => input.reader())) {
    for (; reader.has(1); reader.recycle()) {
      sink(reader.bytes, reader.position, reader.limit);
      reader.position = reader.limit;
    }
  }
}

function signSnapshot(input: Input, signature: Signature): string {
  const reader = input.reader();
  const snapshot = RdbReader.open(reader, input.name);
  const text = signature.finish({ entries: () => keepingKeys(snapshot, reader, input), extras: snapshot.extras });
  if (reader.has(1)) throw new DamageError('bytes follow the snapshot');
  return text;
}

type Server = Pick<CheckedWrite<Content>, 'target' | 'config'> & { by?: Signing };
/** What reading a file back gave: its signature, or why it has none. */
type Reading = string | { problem: string };

function signatureOf(input: Input, { target, config, by }: Server): Reading {
  try {
    if (by === 'bytes') return signBytes([input]);
    const signature = by === 'stored' ? new StoredSignature(target) : new Signature(target);
    return beginsWithSnapshot(input) ? signSnapshot(input, signature) : signCommands(input, signature, config);
  } catch (error) {
    if (!(error instanceof ToolError || error instanceof CommandError)) throw error;
    return { problem: error.message };
  }
}

function signAndClose(input: Input, server: Server): Reading {
  try {
    return signatureOf(input, server);
  } finally {
    input.close();
  }
}

export function fileSignature({ path, signal, ...server }: Server & { path: string; signal: WriteSignal }): Reading {
  return signAndClose(openGrowingFile(path, signal), server);
}

export function pipedSignature({ pipe, ...server }: Server & { pipe: BytePipe }): Promise<Reading> {
  return withPipedInput(pipe, 'the output', (input) => signAndClose(input, server));
}

/** The data that a file must contain, or the files of which it must be a copy. */
type Content = Dataset | Input[];

interface CheckedWrite<Expected extends Content> {
  file: OutputFile;
  expected: Expected;
  /** Writes a snapshot or a log of commands, in one pass over what it is given. */
  write(sink: ByteSink, content: Expected): void;
  /** Whether it is a snapshot whose values are mostly copied as they were stored. */
  isCopied?: boolean;
  target: Target;
  /** The configuration of the server that will load the file. */
  config: ServerConfig | undefined;
  sourceSize: number;
}

function readingOf({ target, config, expected, isCopied }: CheckedWrite<Content>): Server {
  return { target, config, by: Array.isArray(expected) ? 'bytes' : isCopied ? 'stored' : 'content' };
}

/** Returns the signature that the file must have. */
function writeAndSign({ expected, write, target, isCopied }: CheckedWrite<Content>, sink: ByteSink): string {
  if (Array.isArray(expected)) {
    write(sink, expected);
    return signBytes(expected);
  }
  const signature = isCopied ? new ExpectedStoredSignature(target) : new Signature(target);
  return signature.ofPass(expected, (dataset) => write(sink, dataset));
}

type Outcome = [wanted: string, found: Reading];

/** A worker reads a large file while it is still being written. */
async function writeToDisk(file: StagedFile, job: CheckedWrite<Content>): Promise<Outcome> {
  const request = { path: file.path, signal: newWriteSignal(), ...readingOf(job) };
  function writeAndSeal(): string {
    const wanted = writeAndSign(job, (bytes, start, end) => {
      file.sink(bytes, start, end);
      signalWrite(request.signal, false);
    });
    signalWrite(request.signal, true);
    file.seal();
    return wanted;
  }
  const [wanted, found] = isWorthWorker(job.sourceSize)
    ? await alongside('fileSignature', request, writeAndSeal)
    : [writeAndSeal()];
  return [wanted, typeof found === 'string' ? found : fileSignature(request)];
}

async function writeElsewhere(job: CheckedWrite<Content>): Promise<Outcome> {
  const { file } = job;
  const readBack = file.readBack();
  function writeAndSeal(): string {
    const wanted = writeAndSign(job, file.sink);
    file.seal();
    return wanted;
  }
  if ('open' in readBack) return [writeAndSeal(), signAndClose(readBack.open(), readingOf(job))];
  const [wanted, found] = await alongside('pipedSignature', { ...readBack, ...readingOf(job) }, writeAndSeal);
  return [wanted, found ?? { problem: 'its thread failed' }];
}

/** Writes and seals a file, and throws unless reading it back gives `expected`. */
export async function writeAndReadBack<Expected extends Content>(job: CheckedWrite<Expected>): Promise<void> {
  const { file } = job;
  const [wanted, found] = await (file instanceof StagedFile ? writeToDisk(file, job) : writeElsewhere(job));
  requireSame(found, wanted);
}

/** The same check of a temporary file, which stays open. */
export function checkWritten(input: Input, job: Server & { expected: Dataset }): void {
  requireSame(signatureOf(input, job), new Signature(job.target).finish(job.expected));
}

function requireSame(found: Reading, wanted: string): void {
  if (found === wanted) return;
  throw failedReadBack(
    typeof found === 'string' ? 'it holds other data' : found.problem,
    'Run `redis-tool verify` on the source. If that passes, this is a fault of the disk or of redis-tool.',
  );
}
