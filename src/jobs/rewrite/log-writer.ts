import type { Warn } from '../../base/errors.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import type { Input } from '../../io/input/input.js';
import { closedWith, sourceSize } from '../../io/input/source.js';
import { spoolFor } from '../../io/input/spool.js';
import type { LogDestination } from '../../io/output/directory-destination.js';
import type { Destination, OutputFile } from '../../io/output/output-file.js';
import type { Dataset } from '../../model/dataset.js';
import { LossLedger } from '../../model/losses.js';
import type { ServerConfig } from '../../model/settings.js';
import type { Target } from '../../model/target.js';
import type { Recipient } from '../common/recipient.js';
import { reportLosses } from '../common/report-losses.js';
import type { WritePlan } from '../common/write-data.js';
import { canKeepEncodings, writeData } from '../common/write-data.js';
import type { CarryingLog } from './carry.js';
import { checkWritten, copyInputs, writeAndReadBack } from './read-back.js';

interface WriteOptions {
  check?: boolean;
  allowLoss?: boolean;
  onWarning?: Warn;
}

/** Writes a rewritten log, and reads each piece of it back. */
export class LogWriter {
  readonly ledger = new LossLedger();
  keys = 0;
  commands = 0;
  size = 0;

  constructor(
    private readonly log: CarryingLog,
    private readonly recipient: Recipient,
    private readonly options: WriteOptions,
  ) {}

  /** It seals the files, and leaves the commit to the caller. */
  async writeTo(destination: Destination | LogDestination): Promise<void> {
    const { first, carried, last } = this.log;
    const { form } = this.recipient;
    if (!carried) return this.writeBase(destination.file);
    this.commands += carried.count;
    const tail = [carried.commands, ...(last ? [this.spooled(last, 'commands')] : [])];
    if (!('incremental' in destination)) return this.copy([this.spooled(first, form), ...tail], destination.file);
    await this.writeBase(destination.file);
    return this.copy(tail, destination.incremental);
  }

  private get server(): { target: Target; config: ServerConfig | undefined } {
    return { target: this.recipient.target, config: this.log.data.source.config };
  }

  private fitted(dataset: Dataset, form: WritePlan['form'], losses: LossLedger): Dataset {
    const { recipient } = this;
    const fitted = recipient.fit(dataset, losses);
    return form === recipient.form ? fitted : fitToTarget(fitted, recipient.target, form, losses);
  }

  private write(fitted: Dataset, form: WritePlan['form'], sink: ByteSink): void {
    const { server } = this;
    const { data } = this.log;
    const plan = { form, ...server, isLog: data.source.format !== 'rdb' && !data.shards };
    const { keys, commands } = writeData(data, fitted, plan, sink);
    this.keys += keys;
    this.commands += commands;
  }

  /** The first piece is the last to be written. */
  private writeFirst(fitted: Dataset, form: WritePlan['form'], sink: ByteSink): void {
    const { ledger, options, server } = this;
    this.write(fitted, form, sink);
    this.log.data.references.addLosses(ledger);
    reportLosses(ledger.all, server.target, options.allowLoss, options.onWarning);
  }

  private writeBase(file: OutputFile): Promise<void> {
    const { data, first } = this.log;
    const { form, target } = this.recipient;
    // Only an engine has many values that are not in RDB form.
    const isCopied =
      form === 'snapshot' && !data.engine && data.source.format !== 'jsonl' && canKeepEncodings(data, target);
    const fitted = this.fitted(first, form, this.ledger);
    return this.seal(file, (sink, dataset) => this.writeFirst(dataset, form, sink), fitted, isCopied);
  }

  private spooled(dataset: Dataset, form: WritePlan['form']): Input {
    const { source } = this.log.data;
    const spool = spoolFor(source);
    const fitted = this.fitted(dataset, form, this.ledger);
    if (dataset === this.log.first) this.writeFirst(fitted, form, spool.sink);
    else this.write(fitted, form, spool.sink);
    const input = closedWith(source, spool.finish());
    if (this.options.check !== false)
      checkWritten(input, { ...this.server, expected: this.fitted(dataset, form, new LossLedger()) });
    return input;
  }

  private copy(pieces: Input[], file: OutputFile): Promise<void> {
    return this.seal(file, (sink) => copyInputs(pieces, sink), pieces, false);
  }

  private async seal<Expected extends Dataset | Input[]>(
    file: OutputFile,
    write: (sink: ByteSink, content: Expected) => void,
    expected: Expected,
    isCopied: boolean,
  ): Promise<void> {
    const size = sourceSize(this.log.data.source);
    if (this.options.check === false) write(file.sink, expected);
    else await writeAndReadBack({ file, write, expected, isCopied, ...this.server, sourceSize: size });
    file.seal();
    this.size += file.size;
  }
}
