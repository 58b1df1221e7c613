// `pull --follow` of a cluster: a log for each shard, and an index that says when each had which slots.

import { rmSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { isBucketUrl, joinPath } from '../../io/bucket/names.js';
import { ConflictError } from '../../io/bucket/transfer.js';
import { withFileErrors } from '../../io/file-error.js';
import { MANIFEST_SUFFIX } from '../../io/input/manifests.js';
import { MANIFEST_NAME } from '../../io/output/follower-lease.js';
import { CLUSTER_INDEX_NAME } from '../../model/shards.js';
import { formatClusterIndex, parseClusterIndex } from '../../pipeline/backup/cluster-index.js';
import { ClusterWatch } from '../../remote/cluster-watch.js';
import type { Connection } from '../../remote/connection.js';
import type { Deployment } from '../../remote/deployment.js';
import { followingLink } from '../../remote/follow-deployment.js';
import { RefusedError, UnavailableError, unlessUnavailable } from '../../remote/remote-error.js';
import { RETRIES_ONCE_UP, type ReplicationLink } from '../../remote/replication-link.js';
import { pause, retrying } from '../../remote/retry.js';
import { type Follower, followInto, openLocked, openLog } from './follow-log.js';
import type { LogStore } from './log-store.js';
import { type ObjectStore, openObjects } from './object-store.js';
import { ShardRoster } from './shard-roster.js';

const WATCH_MILLISECONDS = 1000;

interface RunningShard {
  stopping: AbortController;
  link?: ReplicationLink;
  /** The ID of the primary for which the link last connected. */
  node?: string;
}

/** The stored index. The shards' logs have the locks, so only a follower that holds those writes it. */
class IndexFile {
  /** What it may hold, by our doing: a write that seemed to fail may have arrived. */
  private written: Buffer[];

  constructor(
    private readonly objects: ObjectStore,
    private stored: { content: Buffer; etag: string } | undefined,
  ) {
    this.written = stored ? [stored.content] : [];
  }

  async save(content: Buffer): Promise<void> {
    const { objects, written } = this;
    if (written.length === 1 && this.stored?.content.equals(content)) return;
    if (!written.at(-1)?.equals(content)) written.push(content);
    try {
      this.stored = { content, etag: await objects.replace(CLUSTER_INDEX_NAME, content, this.stored?.etag) };
      this.written = [content];
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
      const present = await objects.get(CLUSTER_INDEX_NAME);
      const isOurs = present && written.some((ours) => ours.equals(present.content));
      if (!isOurs)
        throw new UsageError('another process is already writing here', {
          file: objects.path,
          hint: 'Stop that process first, or choose another location.',
        });
      this.stored = present;
      throw new UnavailableError(error.message, error.place);
    }
  }
}

class ClusterFollower {
  private readonly failing = new AbortController();
  private readonly signal: AbortSignal;
  private readonly running = new Map<string, RunningShard>();
  private readonly tasks = new Set<Promise<void>>();
  private looking: Promise<void> | undefined;
  /** The shards that have left, whose logs are past `keep` and have lost their manifests, and since when. */
  private readonly unlistedSince = new Map<string, number>();

  constructor(
    private readonly deployment: Deployment,
    private readonly watch: ClusterWatch,
    private readonly roster: ShardRoster,
    private readonly file: IndexFile,
    private readonly output: string,
    private readonly follower: Follower,
    stop: AbortSignal,
  ) {
    this.signal = AbortSignal.any([stop, this.failing.signal]);
  }

  async run(): Promise<void> {
    const stores = await this.lockAll();
    for (const [name, store] of stores) this.start(name, async () => store, this.deployment.options.retries);
    this.track(this.repeat(() => this.look()));
    this.track(this.repeat(() => this.tidyAndSave()));
    while (this.tasks.size > 0) await Promise.all(this.tasks);
    this.failing.signal.throwIfAborted();
    await this.save();
  }

  /** Opens the logs of all present shards and stores the index, or else leaves nothing locked. */
  private async lockAll(): Promise<Map<string, LogStore>> {
    const stores = new Map<string, LogStore>();
    const opening = [...this.roster.present.keys()].map(async (name) =>
      stores.set(name, await this.open(name, this.signal)),
    );
    try {
      await Promise.allSettled(opening);
      await Promise.all(opening);
      await this.save();
      return stores;
    } catch (error) {
      await Promise.allSettled([...stores.values()].map((store) => store.close()));
      throw error;
    }
  }

  private open(name: string, signal: AbortSignal): Promise<LogStore> {
    return openLog(joinPath(this.output, name), this.follower.settings, signal);
  }

  private save(): Promise<void> {
    return this.file.save(formatClusterIndex(this.roster.index));
  }

  /** The first task that fails ends the others. */
  private track(task: Promise<void>): void {
    const tracked = task.catch((error) => this.failing.abort(error)).finally(() => this.tasks.delete(tracked));
    this.tasks.add(tracked);
  }

  private async repeat(task: () => Promise<void>): Promise<void> {
    while (await pause(WATCH_MILLISECONDS, this.signal)) await unlessUnavailable(task());
  }

  /** Asks the cluster, and starts, moves or ends links to match. If no node answers, the links go on as they are. */
  private look(): Promise<void> {
    const ask = async (): Promise<void> => {
      const shards = await this.watch.shards().catch(() => undefined);
      this.looking = undefined;
      if (!shards || this.signal.aborted) return;
      this.roster.update(shards, Date.now());
      this.adjustLinks();
    };
    this.looking ??= ask();
    return this.looking;
  }

  private adjustLinks(): void {
    const { present } = this.roster;
    for (const [name, shard] of this.running) {
      const node = present.get(name)?.id;
      if (node === undefined) {
        shard.stopping.abort();
        this.running.delete(name);
      } else if (shard.node !== undefined && shard.node !== node) {
        // A primary that was replaced may stay up, or hang, and never drop the link itself.
        shard.link?.reconnect(`${name} has a new primary`);
        shard.node = undefined;
      }
    }
    const { retries = RETRIES_ONCE_UP } = this.deployment.options;
    for (const name of present.keys()) {
      if (!this.running.has(name)) this.start(name, (signal) => this.openPatiently(name, signal), retries);
    }
  }

  /** Undefined if the signal comes while the bucket is down. */
  private async openPatiently(name: string, signal: AbortSignal): Promise<LogStore | undefined> {
    let store: LogStore | undefined;
    do store = await unlessUnavailable(this.open(name, signal));
    while (!store && (await pause(WATCH_MILLISECONDS, signal)));
    return store;
  }

  private start(name: string, open: (signal: AbortSignal) => Promise<LogStore | undefined>, retries?: number): void {
    const shard: RunningShard = { stopping: new AbortController() };
    this.running.set(name, shard);
    const signal = AbortSignal.any([this.signal, shard.stopping.signal]);
    let attempts = 0;
    const connect = async (): Promise<Connection> => {
      if (attempts++ > 0) await this.look();
      const members = this.roster.present.get(name);
      if (!members) throw new UnavailableError(`${name} has left the cluster`);
      const connection = await this.deployment.connectToMember(members);
      shard.node = members.id;
      return connection;
    };
    const record = async (): Promise<void> => {
      const store = await open(signal);
      if (!store) return;
      await followInto(store, this.follower, signal, (replica, hooks) => {
        shard.link = followingLink(replica, hooks, { connect, retries });
        return shard.link.run();
      });
    };
    this.track(record());
  }

  /** Applies `keep` to the index, and to the logs of shards that have left, which no fold reaches. */
  private async tidyAndSave(): Promise<void> {
    const { keep, partSpan } = this.follower.settings;
    const { roster } = this;
    const now = Date.now();
    // A log reaches back further than `keep`, by up to the span of a part and the time between two folds.
    const oldest = now - keep - 2 * partSpan;
    roster.forgetMovesBefore(oldest);
    await this.save();
    for (const log of roster.index.shards.filter(({ to = Infinity }) => to < oldest)) {
      if (await this.remove(log.name)) roster.index.shards.splice(roster.index.shards.indexOf(log), 1);
    }
  }

  /** Removes a log: its manifest at once, and the rest after the grace period. Returns whether it is gone. */
  private async remove(name: string): Promise<boolean> {
    const { settings } = this.follower;
    const since = this.unlistedSince.get(name);
    if (since !== undefined && performance.now() - since < settings.grace) return false;
    const path = joinPath(this.output, name);
    const objects = await openObjects(path, settings);
    try {
      for (const file of since === undefined ? [MANIFEST_NAME] : await objects.list()) await objects.delete(file);
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      settings.warn(`${path} is no longer needed, but stays, because ${error.message}`);
      this.unlistedSince.set(name, Infinity);
      return false;
    } finally {
      objects.close();
    }
    if (since === undefined) this.unlistedSince.set(name, performance.now());
    else if (!isBucketUrl(path)) withFileErrors('tidy', path, () => rmSync(path, { recursive: true, force: true }));
    return since !== undefined && this.unlistedSince.delete(name);
  }
}

export async function followCluster(
  deployment: Deployment,
  output: string,
  follower: Follower,
  stop: AbortSignal,
): Promise<void> {
  const watch = new ClusterWatch(deployment);
  const shards = await retrying(deployment.options.retries, () => watch.shards());
  const objects = await openLocked(output, follower.settings);
  try {
    if ((await objects.list()).some((name) => name.includes(MANIFEST_SUFFIX))) {
      throw new UsageError("it holds one server's log, and not a cluster's", {
        file: output,
        hint: 'Choose another directory.',
      });
    }
    const stored = await objects.get(CLUSTER_INDEX_NAME);
    const index = stored && parseClusterIndex(stored.content, joinPath(output, CLUSTER_INDEX_NAME));
    const roster = new ShardRoster(index ?? { shards: [], moves: [] });
    roster.update(shards, Date.now());
    await new ClusterFollower(deployment, watch, roster, new IndexFile(objects, stored), output, follower, stop).run();
  } finally {
    objects.close();
  }
}
