import { machine, release, type as systemName, totalmem } from 'node:os';
import { BEHAVIOUR } from '../../engine/behaviours.js';
import type { Args } from '../../engine/command.js';
import type { Database } from '../../engine/database.js';
import { fullVersion, OWN_RELEASE, VALKEY_REDIS_VERSION } from '../../engine/scripting/server-versions.js';
import type { CommandInfo } from '../command-info.js';
import { usedMemory } from '../keyspace/eviction.js';
import type { PrimaryLink } from '../replication/primary-link.js';
import type { Server } from '../server.js';
import type { Session } from '../session.js';
import { SlowTotals } from '../statistics.js';
import { ANY_TIME, type Context, type ServerCommand, textsOf } from './server-command.js';

type InfoFields = Readonly<Record<string, string | number>>;

/** How many rows the estimate of a database's average TTL looks at. */
const TTL_SAMPLE_ROWS = 1000;

function withHumanForm(name: string, bytes: number): InfoFields {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(bytes, 1)) / 10));
  const human = power === 0 ? `${bytes}B` : `${(bytes / 1024 ** power).toFixed(2)}${'BKMGT'[power]}`;
  return { [name]: bytes, [`${name}_human`]: human };
}

function serverFields({ settings, runId, startedAt, engine, isWritable, cluster }: Server): InfoFields {
  const uptime = Math.floor((Date.now() - startedAt) / 1000);
  const { answersAs = OWN_RELEASE } = engine;
  const isValkey = answersAs.family === 'valkey';
  return {
    redis_version: isValkey ? VALKEY_REDIS_VERSION : fullVersion(answersAs),
    server_name: 'redis-tool',
    ...(isValkey && { valkey_version: fullVersion(answersAs) }),
    redis_mode: cluster ? 'cluster' : 'standalone',
    os: `${systemName()} ${release()} ${machine()}`,
    arch_bits: 64,
    process_id: process.pid,
    run_id: runId,
    tcp_port: settings.port,
    server_time_usec: engine.clock.now * 1000,
    uptime_in_seconds: uptime,
    uptime_in_days: Math.floor(uptime / 86_400),
    read_only: Number(!isWritable),
  };
}

function clientFields({ sessions, settings, blocking, watches, pause }: Server): InfoFields {
  const count = (test: (session: Session) => boolean): number => [...sessions.values()].filter(test).length;
  return {
    connected_clients: sessions.size,
    maxclients: settings.maxclients,
    blocked_clients: blocking.count + pause.postponedCount,
    tracking_clients: count(({ tracking }) => tracking !== undefined),
    pubsub_clients: count(({ subscriptions }) => subscriptions.total > 0),
    watching_clients: count(({ watchList }) => watchList.existed.size > 0),
    clients_in_timeout_table: count(({ blocked }) => blocked?.timer !== undefined),
    total_watched_keys: watches.keyCount,
    total_blocking_keys: blocking.keyCount,
    total_blocking_keys_on_nokey: new Set(
      [...sessions.values()].flatMap(({ blocked }) => (blocked?.wakesOnDelete ? blocked.addresses : [])),
    ).size,
  };
}

function memoryFields(server: Server): InfoFields {
  const { engine, settings } = server;
  const { scripts, libraries } = engine.scripting;
  return {
    ...withHumanForm('used_memory', usedMemory(server)),
    ...withHumanForm('used_memory_rss', process.memoryUsage.rss()),
    used_memory_dataset: engine.store.heap.used,
    ...withHumanForm('total_system_memory', totalmem()),
    ...withHumanForm('used_memory_lua', scripts.interpreterBytes),
    used_memory_vm_eval: scripts.interpreterBytes,
    used_memory_vm_functions: libraries.interpreterBytes,
    number_of_cached_scripts: scripts.size,
    number_of_functions: libraries.functionCount,
    number_of_libraries: libraries.libraryCount,
    ...withHumanForm('maxmemory', settings.maxmemory),
    maxmemory_policy: settings['maxmemory-policy'],
    mem_not_counted_for_evict: 0,
    mem_allocator: 'redis-tool',
    lazyfree_pending_objects: 0,
  };
}

function persistenceFields({ persistence, settings }: Server): InfoFields {
  const { log, runningKind } = persistence;
  const { snapshot, rewrite } = persistence.status;
  const status = (failure: Error | undefined): string => (failure ? 'err' : 'ok');
  return {
    loading: 0,
    async_loading: 0,
    rdb_changes_since_last_save: persistence.unsavedChanges,
    rdb_bgsave_in_progress: Number(runningKind === 'snapshot'),
    rdb_last_save_time: Math.floor(persistence.savedAt / 1000),
    rdb_last_bgsave_status: status(snapshot.failure),
    rdb_saves: snapshot.successes,
    aof_enabled: Number(settings.appendonly),
    aof_rewrite_in_progress: Number(runningKind === 'rewrite'),
    aof_rewrite_scheduled: Number(rewrite.isScheduled),
    aof_last_bgrewrite_status: status(rewrite.failure),
    aof_rewrites: rewrite.successes,
    aof_last_write_status: status(log.failure),
    ...(log.isOpen && { aof_current_size: log.baseSize + log.growth, aof_base_size: log.baseSize }),
  };
}

function slowFields(prefix: string, { count, milliseconds, longest }: SlowTotals): InfoFields {
  return {
    [`${prefix}_count`]: count,
    [`${prefix}_time_ms_sum`]: milliseconds.toFixed(2),
    [`${prefix}_time_ms_max`]: longest.toFixed(2),
  };
}

function statisticsFields({ statistics, pubsub, engine, tracking }: Server): InfoFields {
  const tracked = tracking.totals();
  return {
    total_connections_received: statistics.connections,
    total_commands_processed: statistics.commands,
    total_net_input_bytes: statistics.bytesIn,
    total_net_output_bytes: statistics.bytesOut,
    rejected_connections: statistics.rejectedConnections,
    sync_full: statistics.fullSyncs,
    sync_partial_ok: statistics.partialSyncs,
    sync_partial_err: statistics.refusedPartialSyncs,
    expired_subkeys: statistics.expiredFields,
    expired_keys: statistics.expiredKeys,
    ...(engine.behaves(BEHAVIOUR.activeExpiryStats) && {
      expired_subkeys_active: statistics.activelyExpiredFields,
      expired_keys_active: statistics.activelyExpiredKeys,
    }),
    expired_time_cap_reached_count: statistics.expiryTimeouts,
    evicted_keys: statistics.evictedKeys,
    evicted_scripts: engine.scripting.scripts.evictions,
    keyspace_hits: statistics.hits,
    keyspace_misses: statistics.misses,
    pubsub_channels: pubsub.subscribers.channel.size,
    pubsub_patterns: pubsub.subscribers.pattern.size,
    pubsubshard_channels: pubsub.subscribers.shard.size,
    migrate_cached_sockets: 0,
    tracking_total_keys: tracked.keys,
    tracking_total_items: tracked.items,
    tracking_total_prefixes: tracked.prefixes,
    total_error_replies: statistics.errors,
    client_query_buffer_limit_disconnections: statistics.inputLimitDisconnections,
    client_output_buffer_limit_disconnections: statistics.outputLimitDisconnections,
    ...(engine.behaves(BEHAVIOUR.slowLogStats) && slowFields('slowlog_commands', statistics.slow)),
  };
}

const NO_ID = '0'.repeat(40);

const secondsSince = (time: number | undefined): number =>
  time === undefined ? -1 : Math.floor((Date.now() - time) / 1000);

function primaryLinkFields({ backlog, settings, isWritable }: Server, primaryLink: PrimaryLink): InfoFields {
  const { offset } = backlog;
  return {
    master_host: primaryLink.primary.host,
    master_port: primaryLink.primary.port,
    master_link_status: primaryLink.isUp ? 'up' : 'down',
    master_last_io_seconds_ago: secondsSince(primaryLink.heardAt),
    master_sync_in_progress: Number(primaryLink.state === 'sync'),
    slave_read_repl_offset: offset,
    slave_repl_offset: offset,
    ...(!primaryLink.isUp && { master_link_down_since_seconds: secondsSince(primaryLink.lostAt) }),
    // A Sentinel never promotes a replica of priority 0, and must not promote one that would refuse writes.
    slave_priority: isWritable ? settings['replica-priority'] : 0,
    slave_read_only: 1,
    replica_announced: 1,
  };
}

function replicationFields(server: Server): InfoFields {
  const { replicas, settings, backlog } = server;
  const { primaryLink } = server.replication;
  const listed = replicas.all.map(({ config: { host, port }, state, acked, lag }, index) => [
    `slave${index}`,
    `ip=${host},port=${port},state=${state},offset=${acked.applied},lag=${lag}`,
  ]);
  return {
    role: primaryLink ? 'slave' : 'master',
    ...(primaryLink && primaryLinkFields(server, primaryLink)),
    connected_slaves: replicas.count,
    ...(settings['min-replicas-to-write'] > 0 && { min_slaves_good_slaves: replicas.goodCount }),
    ...Object.fromEntries(listed),
    master_failover_state: 'no-failover',
    master_replid: backlog.id,
    master_replid2: backlog.previous?.id ?? NO_ID,
    master_repl_offset: backlog.offset,
    second_repl_offset: backlog.previous ? backlog.previous.offset + 1 : -1,
    repl_backlog_active: Number(backlog.isRecording),
    repl_backlog_size: settings['repl-backlog-size'],
    repl_backlog_first_byte_offset: backlog.isRecording ? backlog.offset - backlog.length + 1 : 0,
    repl_backlog_histlen: backlog.length,
  };
}

function cpuFields(): InfoFields {
  const { system, user } = process.cpuUsage();
  return { used_cpu_sys: (system / 1e6).toFixed(6), used_cpu_user: (user / 1e6).toFixed(6) };
}

function commandLine(infos: readonly CommandInfo[], showsSlow: boolean): string {
  const sum = (of: (info: CommandInfo) => number): number => infos.reduce((total, info) => total + of(info), 0);
  const calls = sum((info) => info.calls);
  const usec = Math.round(sum((info) => info.milliseconds) * 1000);
  const slow = new SlowTotals();
  for (const { milliseconds, count, longest } of infos.map((info) => info.slow)) slow.add(milliseconds, count, longest);
  const fields = {
    calls,
    usec,
    usec_per_call: (usec / (calls || 1)).toFixed(2),
    rejected_calls: sum((info) => info.rejectedCalls),
    failed_calls: sum((info) => info.failedCalls),
    ...(showsSlow && slow.count > 0 && slowFields('slowlog', slow)),
  };
  return Object.entries(fields)
    .map((field) => field.join('='))
    .join();
}

function commandFields({ commandInfos, engine }: Server): InfoFields {
  const byName = new Map<string, CommandInfo[]>();
  for (const info of commandInfos.values()) {
    // To a server, DEBUG is one command.
    const name = info.command.name.replace(/^debug\|.*/, 'debug');
    if (info.calls + info.rejectedCalls > 0) byName.set(name, [...(byName.get(name) ?? []), info]);
  }
  const showsSlow = engine.behaves(BEHAVIOUR.slowLogStats);
  return Object.fromEntries(Array.from(byName, ([name, infos]) => [`cmdstat_${name}`, commandLine(infos, showsSlow)]));
}

function errorFields({ statistics }: Server): InfoFields {
  const counts = [...statistics.errorsByCode].sort();
  return Object.fromEntries(
    counts.map(([code, count]) => [`errorstat_${code.replace(/[#:]/g, '_')}`, `count=${count}`]),
  );
}

function averageTtl({ keys, attributes }: Database, now: number): number {
  const step = Math.ceil(keys.rowLimit / TTL_SAMPLE_ROWS);
  let sum = 0;
  let count = 0;
  for (let row = 0; row < keys.rowLimit; row += step) {
    const ttl = Number(attributes.expiry.get(row) ?? now) - now;
    if (ttl <= 0) continue;
    sum += ttl;
    count++;
  }
  return Math.round(sum / (count || 1));
}

function keyspaceFields({ engine }: Server): InfoFields {
  const summary = (db: Database): string =>
    `keys=${db.size},expires=${db.attributes.expiry.count},avg_ttl=${averageTtl(db, engine.clock.now)}`;
  return Object.fromEntries(engine.databases().map((db) => [`db${db.index}`, summary(db)]));
}

const SECTIONS: Readonly<Record<string, (server: Server) => InfoFields>> = {
  Server: serverFields,
  Clients: clientFields,
  Memory: memoryFields,
  Persistence: persistenceFields,
  Stats: statisticsFields,
  Replication: replicationFields,
  CPU: cpuFields,
  Modules: () => ({}),
  Commandstats: commandFields,
  Errorstats: errorFields,
  Cluster: ({ cluster }) => ({ cluster_enabled: cluster ? 1 : 0 }),
  Keyspace: keyspaceFields,
};

function infoCommand({ server, reply }: Context, args: Args): void {
  const wanted = args.length > 1 ? textsOf(args, 1).map((word) => word.toLowerCase()) : ['default'];
  const sections = Object.entries(SECTIONS).filter(([title]) => {
    const names = [title.toLowerCase(), 'all', 'everything', ...(title === 'Commandstats' ? [] : ['default'])];
    return names.some((name) => wanted.includes(name));
  });
  const texts = sections.map(([title, fields]) => {
    const lines = Object.entries(fields(server)).map(([name, value]) => `${name}:${value}\r\n`);
    return `# ${title}\r\n${lines.join('')}`;
  });
  reply.verbatim(texts.join('\r\n'));
}

export const INFO_COMMAND: ServerCommand = { name: 'info', arity: -1, flags: ANY_TIME, run: infoCommand };
