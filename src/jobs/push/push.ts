import { locate, UsageError, type Warn } from '../../base/errors.js';
import { type Source, warnerFor } from '../../io/input/source.js';
import { parseTarget, targetName } from '../../model/target.js';
import { readSource } from '../../pipeline/open-data.js';
import { withSource } from '../../pipeline/open-source.js';
import { patchFormat } from '../../pipeline/patch-source.js';
import { attemptOn } from '../../pipeline/remote-source.js';
import { Deployment } from '../../remote/deployment.js';
import { UnavailableError } from '../../remote/remote-error.js';
import { Router } from '../../remote/router.js';
import { winnerUnder } from '../convert/merge.js';
import { learnCapabilities } from './capabilities.js';
import { DatasetPusher } from './dataset-pusher.js';
import { edited } from './edited.js';
import { EvictionWatch } from './evictions.js';
import { describeErrors, nothingPushed, PushError, type Pushed } from './outcome.js';
import { type KeyWork, Pipeline } from './pipeline.js';
import type { PushContext, Pusher, PushOptions } from './pusher.js';

export type { PushOptions };

async function writeAll(pusher: Pusher<KeyWork>, context: PushContext, totalBytes: number): Promise<void> {
  const { router, result, options } = context;
  Object.assign(result, { keys: 0, restored: 0, built: 0 });
  const evictions = new EvictionWatch(context);
  await evictions.check();
  await pusher.writeFunctions(context);
  let doneBytes = 0;
  await new Pipeline(router, evictions.check).run(pusher.keys(context), async (work) => {
    await pusher.writeKey(context, work);
    doneBytes += work.size;
    options.onProgress?.(result.url, doneBytes, totalBytes);
  });
  await evictions.finish(pusher.keys(context));
  await router.confirmPrimaries();
}

/** Like `writeAll`, but any failure becomes a PushError that says how much was written. */
async function write(pusher: Pusher<KeyWork>, context: PushContext, totalBytes: number): Promise<void> {
  const { result } = context;
  try {
    await writeAll(pusher, context, totalBytes);
  } catch (error) {
    if (!(error instanceof UnavailableError || error instanceof PushError)) throw error;
    const message = `${error.message}; keys known to be written: ${result.keys}${describeErrors(result)}`;
    if (error instanceof PushError) throw new PushError(error.code, message, result, error.hint);
    throw new PushError('interrupted', message, result, pusher.rerunHint);
  }
  if (result.errors.length === 0) return;
  const message = `not all was written (keys that were: ${result.keys}), because of these replies:`;
  throw new PushError('rejected', message + describeErrors(result), result, pusher.rerunHint);
}

async function pusherFor(
  source: Source,
  db: number | undefined,
  options: PushOptions,
  warn: Warn,
): Promise<Pusher<KeyWork>> {
  if (patchFormat(source) !== undefined) {
    if (db !== undefined) {
      throw new UsageError(`a patch names the databases that it changes, and the URL names database ${db}`, {
        file: source.name,
        hint: `Leave the number out. --db ${db} applies only the patch's part for that database.`,
      });
    }
    // Imported only now: reading a patch needs the engine's command table, and a snapshot does not.
    const { PatchPusher } = await import('./patch-pusher.js');
    return PatchPusher.open(source, options, warn);
  }
  return new DatasetPusher(edited(await readSource(source, options), options, db));
}

/**
 * Loads a source into a live server, Sentinel group or cluster, or applies a patch to one. Nothing is written until all
 * of the source has been checked.
 */
export async function push(name: string, url: string, options: PushOptions = {}): Promise<Pushed> {
  const { onConflict, target, dryRun = false, onWarning } = options;
  winnerUnder(onConflict);
  if (target !== undefined) parseTarget(target);
  const deployment = new Deployment(url, { ...options, preferReplica: false });
  const connect = (): Promise<Router> => attemptOn(deployment, () => Router.open(deployment));
  // A wrong URL is refused before a long read, but no connection is left idle during one.
  (await connect()).close();
  return withSource(name, options, async (source) => {
    const warn = warnerFor(source, onWarning);
    const pusher = await pusherFor(source, deployment.url.db, options, warn);
    const router = await connect();
    try {
      const server = await learnCapabilities(router, pusher.sampleKey, options);
      const isPatch = patchFormat(source) !== undefined;
      const about = { source: source.name, url: deployment.name, target: targetName(server.target), dryRun, isPatch };
      const context = { router, server, result: nothingPushed(about), options, warn };
      const totalBytes = await pusher.analyse(context);
      // From here on, progress is what the server has accepted, and not what has been read.
      for (const part of source.parts) part.progress = undefined;
      if (!dryRun) await write(pusher, context, totalBytes);
      return context.result;
    } catch (error) {
      throw locate(error, { file: deployment.name });
    } finally {
      router.close();
    }
  });
}
