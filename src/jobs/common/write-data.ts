import type { ByteSink } from '../../cursors/byte-writer.js';
import { backLengthRule } from '../../encoding/packed/containers.js';
import { AofWriter } from '../../formats/aof/aof-writer.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { RdbWriter } from '../../formats/rdb/rdb-writer.js';
import { writerOf } from '../../formats/rdb/snapshot-facts.js';
import type { Dataset } from '../../model/dataset.js';
import type { ServerConfig } from '../../model/settings.js';
import { type Target, targetName } from '../../model/target.js';
import type { Data } from '../../pipeline/open-data.js';

type AuxField = [name: string, value: string];

/** What an output inherits from its source, such as its time and replication ID. Any `Data` is a Provenance. */
export interface Provenance
  extends Pick<Data, 'writer' | 'isAltered' | 'statedTime'>,
    Partial<Pick<Data, 'snapshot' | 'log' | 'sizeOf' | 'allWriters'>> {}

export interface WritePlan {
  form: 'snapshot' | 'commands';
  target: Target;
  /** Whether the output is a log, or begins one. */
  isLog: boolean;
  /** Further aux fields for a snapshot. */
  aux?: readonly AuxField[];
  /** The configuration of the server that will load the commands, for its `rename-command`. */
  config?: ServerConfig;
}

const REPLICATION_FIELDS = ['repl-stream-db', 'repl-id', 'repl-offset'];

/** The aux fields from which a server would resume replication. Empty unless the data is exactly as it was saved. */
export function replicationFields({ snapshot, log, isAltered }: Provenance): AuxField[] {
  return snapshot && !log && !isAltered ? [...snapshot.aux].filter(([name]) => REPLICATION_FIELDS.includes(name)) : [];
}

/**
 * Whether values can be copied as their RDB bytes. They were encoded by the source's writer, so the target must have
 * the same RDB version and listpack format.
 */
export function canKeepEncodings({ writer, allWriters = [writer] }: Provenance, target: Target): boolean {
  return allWriters.every(
    (each) => each.rdbVersion === target.rdbVersion && backLengthRule(each) === backLengthRule(target),
  );
}

/** The writer's full version, where the output is for that same server. */
function versionField({ snapshot }: Provenance, target: Target): AuxField[] {
  const name = `${target.family}-ver`;
  const version = snapshot?.aux.get(name);
  return snapshot && version && targetName(writerOf(snapshot)) === targetName(target) ? [[name, version]] : [];
}

export function snapshotWriter(from: Provenance, { target, isLog, aux = [] }: WritePlan, sink: ByteSink): RdbWriter {
  return new RdbWriter(sink, {
    target,
    keepEncodings: canKeepEncodings(from, target),
    time: from.statedTime,
    isLogBase: isLog,
    aux: [...versionField(from, target), ...aux],
    sizeOf: from.isAltered ? undefined : from.sizeOf,
  });
}

/**
 * Writes a dataset that `fitToTarget` has adapted. The output is deterministic: it depends only on the source's bytes.
 */
export function writeData(
  from: Provenance,
  fitted: Dataset,
  plan: WritePlan,
  sink: ByteSink,
): { keys: number; commands: number } {
  const { form, target, isLog, config } = plan;
  if (form === 'snapshot') return { keys: writeDataset(fitted, snapshotWriter(from, plan, sink)), commands: 0 };
  // A server accepts an annotation in an AOF, but not from a client.
  const time = isLog ? from.log?.lastTime : undefined;
  const writer = new AofWriter(sink, { target, keepEncodings: canKeepEncodings(from, target), time, config });
  return { keys: writeDataset(fitted, writer), commands: writer.commands };
}
