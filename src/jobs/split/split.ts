import { UsageError } from '../../base/errors.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { folderDestination, pathIn } from '../../io/output/folder-destination.js';
import type { FileSet } from '../../io/output/output-file.js';
import { mapEntries } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { type Loss, LossLedger } from '../../model/losses.js';
import { ReferenceWatch } from '../../pipeline/key-references.js';
import { chooseRecipient, type Recipient, recipientNames } from '../common/recipient.js';
import { reportLosses } from '../common/report-losses.js';
import { snapshotWriter } from '../common/write-data.js';
import { type Combined, type CombineOptions, combine, withCombinable } from '../convert/combine.js';
import { readClusterNodes } from './cluster-nodes.js';
import { byDatabase, byEvenRanges, byNodes, type Partition, type Share } from './partition.js';

/** Give one of `byDb`, `shards` and `nodes`. */
export interface SplitOptions extends CombineOptions {
  /** A directory. */
  output: string;
  /** A file for each database that has keys. */
  byDb?: boolean;
  /** A file for each of this many even ranges of slots. */
  shards?: number;
  /** A file for each primary in the nodes.conf, or the CLUSTER NODES listing, at this path. */
  nodes?: string;
}

export interface SplitFile extends Omit<Share, 'name'> {
  path: string;
  keys: number;
  size: number;
}

export interface Split {
  sources: string[];
  output: string;
  target: string;
  /** A server of the other family that loads the files too, where the sources may have come from either. */
  alsoFor?: string;
  keys: number;
  files: SplitFile[];
  /** How many keys were dropped in favour of another of the same name. */
  conflicts: number;
  losses: Loss[];
}

/** Each open file takes a descriptor and buffers, so more than this many are written in several passes. */
const FILES_IN_A_PASS = 128;

class Splitter {
  readonly ledger = new LossLedger();
  readonly files: SplitFile[] = [];
  private readonly references = new ReferenceWatch();
  /** Whether any key is outside database 0. */
  usesOtherDatabases = false;

  constructor(
    private readonly combined: Combined,
    private readonly partition: Partition,
    private readonly recipient: Recipient,
    private readonly destination: FileSet,
  ) {}

  run(output: string): void {
    const { shares } = this.partition;
    for (const { name } of shares) this.destination.check(name);
    for (let first = 0; first < shares.length; first += FILES_IN_A_PASS) this.writePass(first, output);
    for (const { references } of this.combined.origins) references.addLosses(this.ledger);
    this.references.addLosses(this.ledger);
  }

  private writePass(first: number, output: string): void {
    const { partition, recipient } = this;
    const { target } = recipient;
    const provenance = { ...this.combined.provenance, isAltered: true };
    const outputs = partition.shares.slice(first, first + FILES_IN_A_PASS).map((share) => {
      const file = this.destination.add(share.name);
      const writer = snapshotWriter(provenance, { form: 'snapshot', target, isLog: false }, file.sink);
      return { share, file, writer, keys: 0 };
    });
    let chosen = outputs[0];
    const ofThisPass = mapEntries(this.combined.dataset, (entry) => {
      const share = partition.shareOf(entry);
      chosen = outputs[share - first];
      return chosen && this.references.note(entry, share);
    });
    writeDataset(recipient.fit(ofThisPass, this.ledger), {
      begin(extras): void {
        for (const { writer } of outputs) writer.begin(extras);
      },
      write: (entry: Entry): void => {
        this.usesOtherDatabases ||= entry.db !== 0;
        chosen.writer.write(entry);
        chosen.keys++;
      },
      end(extras): void {
        for (const { writer } of outputs) writer.end(extras);
      },
    });
    for (const {
      share: { name, ...share },
      file,
      keys,
    } of outputs) {
      file.seal();
      this.files.push({ path: pathIn(output, name, file), ...share, keys, size: file.size });
    }
  }
}

async function slotPartition({ byDb, shards, nodes }: SplitOptions): Promise<Partition | undefined> {
  if ([byDb || undefined, shards, nodes].filter((way) => way !== undefined).length !== 1) {
    throw new UsageError('give one of --by-db, --shards and --nodes', {
      hint: '--by-db writes a file for each database, --shards N one for each of N slot ranges, and --nodes FILE one for each primary in a nodes.conf.',
    });
  }
  if (shards !== undefined) return byEvenRanges(shards);
  return nodes === undefined ? undefined : byNodes(await readClusterNodes(nodes));
}

/** Writes a snapshot for each database, slot range or cluster node. Each gets all the function libraries. */
export async function split(source: string | readonly string[], options: SplitOptions): Promise<Split> {
  const { output, onWarning } = options;
  const bySlot = await slotPartition(options);
  return withCombinable(source, options, async (sources) => {
    const destination = folderDestination(output, { ...options, sources });
    try {
      const combined = await combine(sources, options);
      const { dataset, origins } = combined;
      const recipient = await chooseRecipient(dataset, origins, { ...options, forms: ['snapshot'], mayGuess: true });
      const splitter = new Splitter(combined, bySlot ?? byDatabase(dataset), recipient, destination);
      splitter.run(output);
      const { files } = splitter;
      const losses = splitter.ledger.all;
      reportLosses(losses, recipient.target, options.allowLoss, onWarning);
      if (bySlot && splitter.usesOtherDatabases) {
        onWarning?.(
          'some keys are outside database 0, which a Redis cluster node refuses; leave them out with --db 0, or move them with --map-db N:0',
        );
      }
      destination.commit();
      const keys = files.reduce((total, file) => total + file.keys, 0);
      return {
        sources: sources.map(({ name }) => name),
        output,
        ...recipientNames(recipient),
        keys,
        files,
        conflicts: combined.conflicts,
        losses,
      };
    } finally {
      destination.discard();
    }
  });
}
