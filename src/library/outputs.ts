// Turns what a program passes as an output into the name that a job takes.

import { finished, pipeline } from 'node:stream/promises';
import { UsageError } from '../base/errors.js';
import { fileError } from '../io/file-error.js';
import { GIVEN_OUTPUT_NAME } from '../io/output/given-output.js';
import type { FileWriter } from './jobs.js';
import type { Abortable } from './option-names.js';
import { iterate, type OptionsOf, type ResultOf, run } from './run.js';
import { type DataSource, nameOf } from './sources.js';

/** A name as on the command line, a URL, or a stream. */
export type Output = string | URL | NodeJS.WritableStream;

/** A job's options, with any of the kinds of output in `Kinds`. */
export type WithOutput<Options, Kinds = Output> = {
  [Name in keyof Options]: Name extends 'output' ? Kinds : Options[Name];
};

function requireWritable(stream: NodeJS.WritableStream): void {
  if (typeof stream?.write !== 'function' || typeof stream.on !== 'function') {
    const hint = 'Wrap a web stream in Writable.fromWeb().';
    throw new UsageError('an output must be a path, a URL or a writable stream', { hint });
  }
  if (stream.writable === false) throw new UsageError('the output stream has been closed already');
}

/** The stream gets nothing unless the job succeeds. It then gets all of the output, and is ended. */
async function writeToStream(
  writer: FileWriter,
  sources: readonly DataSource[],
  options: Abortable,
  stream: NodeJS.WritableStream,
): Promise<object> {
  requireWritable(stream);
  // Without a listener, an error of the stream's during the job would end the process. `pipeline` reports it.
  finished(stream, { readable: false }).catch(() => {});
  const { signal } = options;
  const output = iterate('heldOutput', sources, options, writer);
  try {
    const { value: report } = await output.next();
    await pipeline(output, stream, { signal }).catch((error) => {
      throw signal?.aborted ? signal.reason : fileError(error, 'write all of the output to', GIVEN_OUTPUT_NAME);
    });
    return { ...report, output: GIVEN_OUTPUT_NAME };
  } finally {
    await output.return();
  }
}

/** Runs a job that writes one file. */
export function toOutput<Name extends FileWriter>(
  writer: Name,
  sources: readonly DataSource[],
  options: Abortable & { output?: Output },
): Promise<ResultOf<Name>> {
  const { output, ...others } = options;
  const isNamed = output === undefined || typeof output === 'string' || output instanceof URL;
  const report = isNamed
    ? run<FileWriter>(writer, sources, withNamedOutput<OptionsOf<FileWriter>>(options))
    : writeToStream(writer, sources, others, output);
  return report as Promise<ResultOf<Name>>;
}

/** The options for a job that writes a directory. */
export function withNamedOutput<Options extends { output?: string }>(options: WithOutput<Options>): Options {
  const output = options.output as Output | undefined;
  if (output === undefined) return options as Options;
  if (typeof output === 'string' || output instanceof URL) return { ...options, output: nameOf(output) } as Options;
  throw new UsageError('this function writes several files, so its output must be a directory');
}
