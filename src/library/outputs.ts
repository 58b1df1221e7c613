// Turns what a program passes as an output into the name that a job takes.

import { finished, pipeline } from 'node:stream/promises';
import { UsageError } from '../base/errors.js';
import { fileError } from '../io/file-error.js';
import { STANDARD_STREAM } from '../io/input/finder.js';
import type { Input } from '../io/input/input.js';
import { GIVEN_OUTPUT_NAME, withReceiver } from '../io/output/given-output.js';
import { nameOf } from './sources.js';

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
async function writeToStream<Options extends object, T extends { output: string }>(
  stream: NodeJS.WritableStream,
  options: Options,
  job: (options: Options) => Promise<T>,
): Promise<T> {
  requireWritable(stream);
  // Without a listener, an error of the stream's during the job would end the process. `pipeline` reports it.
  finished(stream, { readable: false }).catch(() => {});
  let content: Input | undefined;
  try {
    const result = await job(withReceiver(options, (received) => (content = received)));
    if (!content) throw new Error('the job ended without committing its output');
    await pipeline(content.chunks(), stream).catch((error) => {
      throw fileError(error, 'write all of the output to', GIVEN_OUTPUT_NAME);
    });
    return { ...result, output: GIVEN_OUTPUT_NAME };
  } finally {
    content?.close();
  }
}

/** Runs a job that writes one file. */
export function toOutput<Options extends { output?: string }, T extends { output: string }>(
  options: WithOutput<Options>,
  job: (options: Options) => Promise<T>,
): Promise<T> {
  const output = options.output as Output | undefined;
  if (output === undefined || typeof output === 'string' || output instanceof URL) return job(withNamedOutput(options));
  return writeToStream(output, { ...options, output: STANDARD_STREAM } as Options, job);
}

/** The options for a job that writes a directory. */
export function withNamedOutput<Options extends { output?: string }>(options: WithOutput<Options>): Options {
  const output = options.output as Output | undefined;
  if (output === undefined) return options as Options;
  if (typeof output === 'string' || output instanceof URL) return { ...options, output: nameOf(output) } as Options;
  throw new UsageError('this function writes several files, so its output must be a directory');
}
