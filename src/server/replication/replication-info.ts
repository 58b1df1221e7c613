import type { InfoFields } from '../commands/info.js';
import type { Server } from '../server.js';
import type { Upstream } from './upstream.js';

const NO_ID = '0'.repeat(40);

const secondsSince = (time: number | undefined): number =>
  time === undefined ? -1 : Math.floor((Date.now() - time) / 1000);

function upstreamFields({ replication, settings, isWritable }: Server, upstream: Upstream): InfoFields {
  const { offset } = replication.history;
  return {
    master_host: upstream.primary.host,
    master_port: upstream.primary.port,
    master_link_status: upstream.isUp ? 'up' : 'down',
    master_last_io_seconds_ago: secondsSince(upstream.heardAt),
    master_sync_in_progress: Number(upstream.state === 'sync'),
    slave_read_repl_offset: offset,
    slave_repl_offset: offset,
    ...(!upstream.isUp && { master_link_down_since_seconds: secondsSince(upstream.lostAt) }),
    // A Sentinel never promotes a replica of priority 0, and must not promote one that would refuse writes.
    slave_priority: isWritable ? settings['replica-priority'] : 0,
    slave_read_only: 1,
    replica_announced: 1,
  };
}

export function replicationFields(server: Server): InfoFields {
  const { replicas, settings } = server;
  const { history, upstream } = server.replication;
  const listed = replicas.all.map(({ introduction: { host, port }, state, confirmed, lag }, index) => [
    `slave${index}`,
    `ip=${host},port=${port},state=${state},offset=${confirmed.applied},lag=${lag}`,
  ]);
  return {
    role: upstream ? 'slave' : 'master',
    ...(upstream && upstreamFields(server, upstream)),
    connected_slaves: replicas.count,
    ...(settings['min-replicas-to-write'] > 0 && { min_slaves_good_slaves: replicas.goodCount }),
    ...Object.fromEntries(listed),
    master_failover_state: 'no-failover',
    master_replid: history.id,
    master_replid2: history.former?.id ?? NO_ID,
    master_repl_offset: history.offset,
    second_repl_offset: history.former ? history.former.offset + 1 : -1,
    repl_backlog_active: Number(history.isRecording),
    repl_backlog_size: settings['repl-backlog-size'],
    repl_backlog_first_byte_offset: history.isRecording ? history.offset - history.length + 1 : 0,
    repl_backlog_histlen: history.length,
  };
}
