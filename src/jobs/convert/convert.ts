import type { Drain } from '../../bytes/byte-writer.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import { DatabasesWriter } from '../../formats/json/databases-writer.js';
import { JsonlWriter } from '../../formats/jsonl/jsonl-writer.js';
import type { Dataset } from '../../model/dataset.js';
import { type Loss, LossLedger } from '../../model/losses.js';
import { type Target, targetName } from '../../model/target.js';
import { fileDestination } from '../../sources/outputs/destination.js';
import { directoryDestination } from '../../sources/outputs/directory-destination.js';
import { reportLosses } from '../report-losses.js';
import { replicationFields, targetForLayout, type WritePlan, writeData } from '../write-data.js';
import { type Combined, type CombineOptions, chosenTarget, combine, withCombinable } from './combine.js';
import { groupedByDatabase } from './databases.js';
import { type OutputFormat, outputFormat } from './output-format.js';

export interface ConvertOptions extends CombineOptions {
  /** A file, a directory for `aof-dir`, or `-` for standard output. */
  output: string;
  /** By default the output's extension decides. */
  to?: OutputFormat;
}

export interface Converted {
  sources: string[];
  output: string;
  format: OutputFormat;
  /** JSON and JSONL have none, unless one was asked for. */
  target: string | undefined;
  keys: number;
  /** Bytes, without a manifest. */
  size: number;
  /** How many keys lost to another of the same name. */
  conflicts: number;
  losses: Loss[];
}

interface Written {
  keys: number;
  target: Target | undefined;
}

interface Job extends Combined {
  options: ConvertOptions;
  ledger: LossLedger;
  drain: Drain;
}

function losesData(dataset: Dataset, target: Target): boolean {
  const ledger = new LossLedger();
  writeDataset(fitToTarget(dataset, target, 'snapshot', ledger), { begin() {}, write() {}, end() {} });
  return ledger.all.some((loss) => loss.isData);
}

/** A replica that resumed from other data than its primary's would differ from it for good. */
function keptReplicationFields({ dataset, provenance, options }: Job, target: Target): WritePlan['aux'] {
  const fields = replicationFields(provenance);
  // They stand at the top of the file, so whether anything will be lost has to be found out first.
  return fields.length > 0 && options.allowLoss && losesData(dataset, target) ? [] : fields;
}

function writeForServer(job: Job, format: OutputFormat): Written {
  const { dataset, provenance, options, ledger, drain } = job;
  const chosen = chosenTarget(provenance, options);
  const target = format === 'aof-dir' ? targetForLayout(chosen, format, options) : chosen;
  const plan: WritePlan = {
    form: format === 'aof' || format === 'resp' ? 'commands' : 'snapshot',
    target,
    isLog: format === 'aof' || format === 'aof-dir',
    aux: format === 'rdb' ? keptReplicationFields(job, target) : [],
  };
  return { keys: writeData(provenance, fitToTarget(dataset, target, plan.form, ledger), plan, drain).keys, target };
}

function writeAsJson({ dataset, provenance, options, ledger, drain }: Job, format: OutputFormat): Written {
  const target = options.target === undefined ? undefined : chosenTarget(provenance, options);
  const ordered = format === 'json' ? groupedByDatabase(dataset) : dataset;
  const fitted = target ? fitToTarget(ordered, target, 'snapshot', ledger) : ordered;
  return {
    keys: writeDataset(fitted, format === 'json' ? new DatabasesWriter(drain) : new JsonlWriter(drain)),
    target,
  };
}

/** Writes the data of one source or several in another format, or for another server. */
export async function convert(source: string | readonly string[], options: ConvertOptions): Promise<Converted> {
  const { output, force } = options;
  const format = outputFormat(output, options.to);
  return withCombinable(source, options, async (sources) => {
    const open = format === 'aof-dir' ? directoryDestination : fileDestination;
    // It is opened before any replay, so that a wrong output is refused at once.
    const destination = open(output, { sources, force, base: 'snapshot' });
    try {
      const { file } = destination;
      const job = { ...(await combine(sources, options)), options, ledger: new LossLedger(), drain: file.drain };
      const { keys, target } = (format === 'json' || format === 'jsonl' ? writeAsJson : writeForServer)(job, format);
      const losses = job.ledger.all;
      if (target) reportLosses(losses, target, options.allowLoss, options.onWarning);
      destination.commit();
      const { conflicts } = job;
      return {
        sources: sources.map(({ name }) => name),
        output,
        format,
        target: target && targetName(target),
        keys,
        size: file.size,
        conflicts,
        losses,
      };
    } finally {
      destination.discard();
    }
  });
}
