import type { ByteSink } from '../../cursors/byte-writer.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { DatabasesWriter } from '../../formats/json/databases-writer.js';
import { JsonlWriter } from '../../formats/jsonl/jsonl-writer.js';
import { fileDestination } from '../../io/output/destination.js';
import { directoryDestination } from '../../io/output/directory-destination.js';
import { type Loss, LossLedger } from '../../model/losses.js';
import { streaming } from '../../pipeline/streaming.js';
import {
  chooseRecipient,
  losesData,
  namedRecipient,
  type Recipient,
  recipientNames,
  recipientOfLayout,
} from '../common/recipient.js';
import { reportLosses } from '../common/report-losses.js';
import { replicationFields, type WritePlan, writeData } from '../common/write-data.js';
import { type Combined, type CombineOptions, combine, withCombinable } from './combine.js';
import { groupedByDatabase } from './databases.js';
import { movesKeys } from './edits.js';
import { type OutputFormat, outputFormat } from './output-format.js';

export interface ConvertOptions extends CombineOptions {
  /** A file or an `s3://` object, a directory for `aof-dir`, or `-` for standard output. */
  output: string;
  /** By default the output's extension decides. */
  to?: OutputFormat;
}

export interface Converted {
  sources: string[];
  output: string;
  format: OutputFormat;
  /** The server that the output is for. JSON and JSONL have none, unless one was asked for. */
  target: string | undefined;
  /** A server of the other family that loads it too, where the sources may have come from either. */
  alsoFor?: string;
  keys: number;
  /** In bytes, not counting a manifest. */
  size: number;
  /** How many keys were dropped in favour of another of the same name. */
  conflicts: number;
  losses: Loss[];
}

interface Written {
  keys: number;
  recipient: Recipient | undefined;
}

interface Job extends Combined {
  options: ConvertOptions;
  ledger: LossLedger;
  sink: ByteSink;
}

/**
 * The replication ID and offset to write, unless data is lost: a replica that resumed from a lossy copy would differ
 * from its primary for good.
 */
function keptReplicationFields({ dataset, provenance, options }: Job, recipient: Recipient): WritePlan['aux'] {
  const fields = replicationFields(provenance);
  // Aux fields are at the top of the file, so losses must be found by a pass beforehand.
  return fields.length > 0 && options.allowLoss && losesData(dataset, recipient) ? [] : fields;
}

async function writeForServer(job: Job, format: OutputFormat): Promise<Written> {
  const { dataset, provenance, origins, options, ledger, sink } = job;
  const form = format === 'aof' || format === 'resp' ? 'commands' : 'snapshot';
  const chosen = await chooseRecipient(dataset, origins, { ...options, forms: [form], mayGuess: true });
  const recipient = format === 'aof-dir' ? recipientOfLayout(chosen, format, options) : chosen;
  const plan: WritePlan = {
    form,
    target: recipient.target,
    isLog: format === 'aof' || format === 'aof-dir',
    aux: format === 'rdb' ? keptReplicationFields(job, recipient) : [],
  };
  return { keys: writeData(provenance, recipient.fit(dataset, ledger), plan, sink).keys, recipient };
}

async function writeAsJson({ dataset, options, ledger, sink }: Job, format: OutputFormat): Promise<Written> {
  const recipient = options.target === undefined ? undefined : await namedRecipient(options.target, 'snapshot');
  const ordered = format === 'json' ? groupedByDatabase(dataset) : dataset;
  const fitted = recipient?.fit(ordered, ledger) ?? ordered;
  return {
    keys: writeDataset(fitted, format === 'json' ? new DatabasesWriter(sink) : new JsonlWriter(sink)),
    recipient,
  };
}

/** A merge, JSON's order of databases and the search for losses each take a pass before the writing one. */
function isOnePass(source: string | readonly string[], format: OutputFormat, options: ConvertOptions): boolean {
  const looksForLosses = format === 'rdb' && options.allowLoss;
  return [source].flat().length === 1 && !movesKeys(options) && format !== 'json' && !looksForLosses;
}

/** Writes the data of one source or several in another format, or for another server. */
export async function convert(source: string | readonly string[], options: ConvertOptions): Promise<Converted> {
  const { output } = options;
  const format = outputFormat(output, options.to);
  return withCombinable(
    source,
    streaming(options, isOnePass(source, format, options) ? 'once' : 'passes'),
    async (sources) => {
      const open = format === 'aof-dir' ? directoryDestination : fileDestination;
      // It is opened before any replay, so that a wrong output is refused at once.
      const destination = open(output, { ...options, sources, base: 'snapshot' });
      try {
        const { file } = destination;
        const job = { ...(await combine(sources, options)), options, ledger: new LossLedger(), sink: file.sink };
        const write = format === 'json' || format === 'jsonl' ? writeAsJson : writeForServer;
        const { keys, recipient } = await write(job, format);
        for (const { references } of job.origins) references.addLosses(job.ledger);
        const losses = job.ledger.all;
        reportLosses(losses, recipient?.target ?? job.provenance.writer, options.allowLoss, options.onWarning);
        destination.commit();
        const { conflicts } = job;
        return {
          sources: sources.map(({ name }) => name),
          output,
          format,
          target: undefined,
          ...(recipient && recipientNames(recipient)),
          keys,
          size: file.size,
          conflicts,
          losses,
        };
      } finally {
        destination.discard();
      }
    },
  );
}
