import type { Warn } from '../../errors.js';
import { locate } from '../../errors.js';
import { describeKeys } from '../../model/losses.js';
import { parseTarget } from '../../model/target.js';
import { Deployment } from '../../remote/deployment.js';
import { UnavailableError } from '../../remote/remote-error.js';
import { openRouter, type Router } from '../../remote/router.js';
import { beginsWithSnapshot } from '../../sources/files/recognise.js';
import { type Data, type ReadOptions, withData } from '../../sources/open-data.js';
import { attemptOn } from '../../sources/remote-source.js';
import { SnapshotDataset } from '../../sources/snapshot-dataset.js';
import { warnerFor } from '../../sources/source.js';
import { checkSnapshot } from '../check-snapshot.js';
import { type ConflictPolicy, checkConflictPolicy } from '../convert/merge.js';
import { reportLosses } from '../report-losses.js';
import { learnCapabilities } from './capabilities.js';
import { PushError, type Pushed } from './outcome.js';
import { Pusher } from './pusher.js';

export interface PushOptions extends ReadOptions {
  /** For a key or a library that the server has: stop before writing (the default), keep its own, or replace it. */
  onConflict?: ConflictPolicy;
  /** Check everything and write nothing. It fails where a push would be refused. */
  dryRun?: boolean;
  /** Whether RESTORE may be used. True by default. */
  restore?: boolean;
  /** The server's version, such as `redis-7.4`. By default, the one that it reports. */
  target?: string;
  /** Write the rest even though the server cannot take all of the data. */
  allowLoss?: boolean;
}

const RERUN_HINT = 'What was written stays. Once the cause is gone, run it again with --on-conflict last.';

function refuseConflicts({ result, libraryConflicts }: Pusher): void {
  const found = [
    result.conflicts.count > 0 && `\n  keys: ${describeKeys(result.conflicts)}`,
    libraryConflicts.size > 0 && `\n  function libraries with other code: ${[...libraryConflicts].join(', ')}`,
  ].filter(Boolean);
  if (found.length === 0) return;
  const hint = "Pass --on-conflict first to keep the server's, or --on-conflict last to replace them.";
  const nothing = { ...result, keys: 0, restored: 0, built: 0, functions: 0 };
  throw new PushError(
    'conflict',
    `nothing was written, because the server already has:${found.join('')}`,
    nothing,
    hint,
  );
}

async function write(pusher: Pusher, { source }: Data, { onProgress }: PushOptions): Promise<void> {
  const { result } = pusher;
  // What counts now is how much the server has taken, and not how much has been read.
  for (const part of source.parts) part.progress = undefined;
  try {
    await pusher.write((done, total) => onProgress?.(result.url, done, total));
  } catch (error) {
    if (!(error instanceof UnavailableError)) throw error;
    throw new PushError(
      'interrupted',
      `${error.message}; keys known to be written: ${result.keys}`,
      result,
      RERUN_HINT,
    );
  }
  if (result.errors.length === 0) return;
  const list = result.errors.map((error) => `\n  ${error.message}: ${describeKeys(error)}`).join('');
  const message = `not all was written (keys that were: ${result.keys}), because of these replies:${list}`;
  throw new PushError('rejected', message, result, RERUN_HINT);
}

async function pushThrough(router: Router, url: string, data: Data, options: PushOptions): Promise<Pushed> {
  const { onConflict = 'error', dryRun = false, onWarning } = options;
  const sampleKey = data.dataset.entries().next()?.key.toBuffer() ?? Buffer.alloc(0);
  const server = await learnCapabilities(router, sampleKey, options);
  const pusher = new Pusher(data, router, server, { url, onConflict, dryRun });
  const { result } = pusher;
  await pusher.survey();
  reportLosses(result.losses, server.target, options.allowLoss, onWarning);
  if (result.expired > 0) {
    onWarning?.(`keys left out, since they have expired by the server's clock: ${result.expired}`);
  }
  if (onConflict === 'error') refuseConflicts(pusher);
  if (!dryRun) await write(pusher, data, options);
  return result;
}

/** By default a server trusts a payload, and a damaged one can crash it later. A replay does not look into its base. */
function checkStoredValues({ source, dataset }: Data, warn: Warn): void {
  const [first] = source.parts;
  if (source.format === 'rdb') checkSnapshot(dataset, source.name, warn);
  else if (first && beginsWithSnapshot(first)) {
    checkSnapshot(new SnapshotDataset(first, warn, () => {}), first.name, warn);
  }
}

/** Loads a source into a live server, Sentinel group or cluster. Nothing is written until all of it has been checked. */
export async function push(source: string, url: string, options: PushOptions = {}): Promise<Pushed> {
  const { onConflict, target, onWarning } = options;
  checkConflictPolicy(onConflict);
  if (target !== undefined) parseTarget(target);
  const deployment = new Deployment(url, { ...options, preferReplica: false });
  const connect = (): Promise<Router> => attemptOn(deployment, () => openRouter(deployment));
  // A wrong URL is refused before a long read, but no connection is left idle during one.
  (await connect()).close();
  return withData(source, options, async (data) => {
    checkStoredValues(data, warnerFor(data.source, onWarning));
    const router = await connect();
    try {
      return await pushThrough(router, deployment.name, data, options);
    } catch (error) {
      throw locate(error, { file: deployment.name });
    } finally {
      router.close();
    }
  });
}
