// A large snapshot that is compressed, encrypted, piped or in a bucket is copied to a scratch file, unless the job says
// here that it reads in order. It is then decoded as the job goes.

/**
 * `once` is one pass, after which the job reports. `listing` is one pass that prints as it goes, so it cannot be begun
 * again. `passes` is several, for each of which the source is decoded anew; a pipe is copied.
 */
export type Streaming = 'once' | 'listing' | 'passes';

/** A symbol, because it is no option of the library's. It survives the spreading of options. */
const STREAMING = Symbol('streaming');

/** The options with which a job opens its source, if it reads in order. */
export function streaming<Options extends object>(options: Options, how: Streaming = 'once'): Options {
  return { ...options, [STREAMING]: how };
}

export function withoutStreaming<Options extends object>(options: Options): Options {
  return { ...options, [STREAMING]: undefined };
}

export function streamingOf(options: object): Streaming | undefined {
  return (options as { [STREAMING]?: Streaming })[STREAMING];
}
