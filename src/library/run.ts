// Runs a job for one of the library's functions: a small one on the calling thread, and any other on a thread of its
// own, so that the caller's event loop goes on.

import { withGivenInputs } from '../io/input/given-inputs.js';
import type { Progress } from '../io/input/input.js';
import { settleHeapBeforeExit } from '../runtime/before-exit.js';
import { isTurnOver, nextTurn } from '../runtime/event-loop.js';
import { callJob, type JobCall, type Jobs } from './jobs.js';
import { type Abortable, checked } from './option-names.js';
import { isSmallJob } from './small-jobs.js';
import { type DataSource, type NamedSources, nameSources } from './sources.js';
import { proxyFor } from './thread/proxies.js';
import { ThreadJob } from './thread/thread-job.js';

export type OptionsOf<Name extends keyof Jobs> = Parameters<Jobs[Name]>[1] & Abortable;
type ArgsOf<Name extends keyof Jobs> = Parameters<Jobs[Name]> extends [unknown, unknown, ...infer Args] ? Args : never;
type ItemOf<Name extends keyof Jobs> = ReturnType<Jobs[Name]> extends AsyncIterable<infer Item> ? Item : never;
export type ResultOf<Name extends keyof Jobs> = Awaited<ReturnType<Jobs[Name]>>;

/** Undefined if the job is to run on this thread. */
async function startThreadFor(call: JobCall, sources: NamedSources): Promise<ThreadJob | undefined> {
  // A worker cannot set the umask, which keeps other users from a Unix socket.
  const needsThisThread = call.job === 'startServer' && call.options.socket !== undefined;
  const staysHere = needsThisThread || call.options.signal?.aborted || isSmallJob(call, sources.inputs);
  if (!staysHere) return ThreadJob.start(call, sources.inputs);
  if (isTurnOver()) await nextTurn();
  return undefined;
}

/** A job on this thread notices an abort when it next reports progress. */
function callHere(call: JobCall, { inputs }: NamedSources): ReturnType<typeof callJob> {
  const options = { ...call.options };
  const { signal } = options;
  if (signal && call.job !== 'follow') {
    signal.throwIfAborted();
    const report = options.onProgress as Progress | undefined;
    options.onProgress = (...progress: Parameters<Progress>): void => {
      report?.(...progress);
      signal.throwIfAborted();
    };
  }
  return callJob({ ...call, options: inputs.size === 0 ? options : withGivenInputs(options, inputs) });
}

/** Runs a job that has one result. `options` must have been checked. */
export async function run<Name extends keyof Jobs>(
  job: Name,
  sources: readonly DataSource[],
  options: OptionsOf<Name>,
  ...args: ArgsOf<Name>
): Promise<ResultOf<Name>> {
  // A follower takes its signal as the request to end cleanly.
  const named = await nameSources(sources, job === 'follow' ? undefined : options.signal);
  try {
    const call = { job, names: named.names, options, args } as JobCall;
    const thread = await startThreadFor(call, named);
    return (await (thread ? (proxyFor(job, thread) ?? thread.result()) : callHere(call, named))) as ResultOf<Name>;
  } finally {
    await named.close();
    settleHeapBeforeExit();
  }
}

/** Runs a job that yields items. Nothing starts, and not even `given` is checked, until the first one is asked for. */
export async function* iterate<Name extends keyof Jobs>(
  job: Name,
  sources: readonly DataSource[],
  given: OptionsOf<Name>,
  ...args: ArgsOf<Name>
): AsyncGenerator<ItemOf<Name>, void> {
  const options = checked(given);
  const named = await nameSources(sources, options.signal);
  try {
    const call = { job, names: named.names, options, args } as JobCall;
    const thread = await startThreadFor(call, named);
    // Only this generator refers to `named`, so that goes when the program drops an unfinished iterator.
    thread?.endWith(named);
    for await (const item of (thread ?? callHere(call, named)) as AsyncIterable<ItemOf<Name>>) {
      options.signal?.throwIfAborted();
      yield item;
      if (isTurnOver()) await nextTurn();
      options.signal?.throwIfAborted();
    }
  } finally {
    await named.close();
    settleHeapBeforeExit();
  }
}
