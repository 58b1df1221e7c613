import type { ByteSink } from '../../cursors/byte-writer.js';
import { backLengthRule } from '../../encoding/packed/containers.js';
import { databaseSize } from '../../engine/engine-dataset.js';
import { AofWriter } from '../../formats/aof/aof-writer.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { RdbWriter } from '../../formats/rdb/rdb-writer.js';
import { writerOf } from '../../formats/rdb/snapshot-facts.js';
import type { Dataset } from '../../model/dataset.js';
import type { ServerConfig } from '../../model/settings.js';
import { type Target, targetName } from '../../model/target.js';
import type { Data } from '../../pipeline/open-data.js';

type AuxField = [name: string, value: string];

/** What an output takes over from where its data came from. Any `Data` is one. */
export interface Provenance
  extends Pick<Data, 'writer' | 'isAltered' | 'statedTime'>,
    Partial<Pick<Data, 'snapshot' | 'log' | 'engine'>> {
  /** Where several sources were merged, the writer of each. */
  allWriters?: readonly Target[];
}

export interface WritePlan {
  form: 'snapshot' | 'commands';
  target: Target;
  /** Whether the output is a log, or begins one. */
  isLog: boolean;
  /** Further aux fields for a snapshot. */
  aux?: readonly AuxField[];
  /** That of the server which is to load commands. */
  config?: ServerConfig;
}

const REPLICATION_FIELDS = ['repl-stream-db', 'repl-id', 'repl-offset'];

/** The point from which a server would resume replication, if the data is still exactly what it was there. */
export function replicationFields({ snapshot, log, isAltered }: Provenance): AuxField[] {
  return snapshot && !log && !isAltered ? [...snapshot.aux].filter(([name]) => REPLICATION_FIELDS.includes(name)) : [];
}

/** Stored values came from the source's snapshot, or from payloads that its writer took. */
function canKeepEncodings({ writer, allWriters = [writer] }: Provenance, target: Target): boolean {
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
  const { engine, isAltered } = from;
  return new RdbWriter(sink, {
    target,
    keepEncodings: canKeepEncodings(from, target),
    time: from.statedTime,
    isLogBase: isLog,
    aux: [...versionField(from, target), ...aux],
    sizeOf: (db) => (engine && !isAltered ? databaseSize(engine, db) : undefined),
  });
}

/** Writes data as `fitToTarget` gives it. The bytes depend on the source's bytes alone. */
export function writeData(
  from: Provenance,
  fitted: Dataset,
  plan: WritePlan,
  sink: ByteSink,
): { keys: number; commands: number } {
  const { form, target, isLog, config } = plan;
  if (form === 'snapshot') return { keys: writeDataset(fitted, snapshotWriter(from, plan, sink)), commands: 0 };
  // A server takes an annotation only from a log, and not from a client.
  const time = isLog ? from.log?.lastTime : undefined;
  const writer = new AofWriter(sink, { target, keepEncodings: canKeepEncodings(from, target), time, config });
  return { keys: writeDataset(fitted, writer), commands: writer.commands };
}
