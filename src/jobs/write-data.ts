import type { Drain } from '../bytes/byte-writer.js';
import { databaseSize } from '../engine/engine-dataset.js';
import { AofWriter } from '../formats/aof/aof-writer.js';
import { writeDataset } from '../formats/dataset-writer.js';
import { backLengthRule } from '../formats/rdb/encoders/containers.js';
import { RdbWriter } from '../formats/rdb/rdb-writer.js';
import { writerOf } from '../formats/rdb/snapshot-facts.js';
import type { Dataset } from '../model/dataset.js';
import { type Target, targetName } from '../model/target.js';
import type { Data } from '../sources/open-data.js';

export interface WritePlan {
  form: 'snapshot' | 'commands';
  target: Target;
  /** Whether the output is a log, or begins one. */
  isLog: boolean;
}

/** Stored values came from the source's snapshot, or from payloads that its writer took. */
function canKeepEncodings({ writer }: Data, target: Target): boolean {
  return writer.rdbVersion === target.rdbVersion && backLengthRule(writer) === backLengthRule(target);
}

/** The writer's full version, where the output is for that same server. */
function versionField({ snapshot }: Data, target: Target): [string, string][] {
  const name = `${target.family}-ver`;
  const version = snapshot?.aux.get(name);
  return snapshot && version && targetName(writerOf(snapshot)) === targetName(target) ? [[name, version]] : [];
}

/** Writes `fitted`, which is `data` as `fitToTarget` gives it. The bytes depend on the source's bytes alone. */
export function writeData(
  data: Data,
  fitted: Dataset,
  { form, target, isLog }: WritePlan,
  drain: Drain,
): { keys: number; commands: number } {
  const keepEncodings = canKeepEncodings(data, target);
  if (form === 'commands') {
    const writer = new AofWriter(drain, { target, keepEncodings, time: data.log?.lastTime });
    return { keys: writeDataset(fitted, writer), commands: writer.commands };
  }
  const { engine, isAltered } = data;
  const writer = new RdbWriter(drain, {
    target,
    keepEncodings,
    time: data.statedTime,
    isLogBase: isLog,
    aux: versionField(data, target),
    sizeOf: (db) => (engine && !isAltered ? databaseSize(engine, db) : undefined),
  });
  return { keys: writeDataset(fitted, writer), commands: 0 };
}
