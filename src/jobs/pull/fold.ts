// Makes a new base of a log's first parts. It runs on a worker, so that the follower goes on reading from its server.

import { DamageError, ToolError } from '../../base/errors.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import { joinPath } from '../../io/bucket/names.js';
import { encode } from '../../io/codecs/encode.js';
import { Unpacker } from '../../io/codecs/unpacker.js';
import type { Input } from '../../io/input/input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { closeSource, type Source } from '../../io/input/source.js';
import { StagedFile } from '../../io/output/staged-file.js';
import { LossLedger } from '../../model/losses.js';
import { type Data, readSource } from '../../pipeline/open-data.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { chooseRecipient } from '../common/recipient.js';
import { writeData } from '../common/write-data.js';
import { signCommands } from '../rewrite/sign-commands.js';
import { Signature } from '../rewrite/signature.js';
import type { LogSettings } from './log-settings.js';
import { type ObjectStore, openObjects } from './object-store.js';
import { SpooledPart } from './spooled-part.js';

declare module '../../pipeline/alongside.js' {
  interface Tasks {
    foldParts: typeof foldParts;
  }
}

export interface FoldRequest {
  path: string;
  parts: readonly ManifestFile[];
  /** The name of the new base. */
  base: string;
  /** The first timestamp of the part that follows them, in Unix milliseconds. It becomes the time of the base. */
  time: number;
  settings: Omit<LogSettings, 'warn'>;
  /** Shared memory. Once it is not 0, the fold gives up, and cleans up after itself. */
  stop: Int32Array;
}

class Fold {
  private readonly unpacker: Unpacker;

  constructor(
    private readonly objects: ObjectStore,
    private readonly request: FoldRequest,
  ) {
    this.unpacker = new Unpacker({ identity: request.settings.identity, onProgress: this.heedStop });
  }

  /** Returns the size of the new base. */
  async run(): Promise<number> {
    const source: Source = { name: this.objects.path, format: 'aof-dir', parts: [] };
    try {
      for (const part of this.request.parts) source.parts.push(await this.open(part));
      return await this.writeBase(await readSource(source));
    } finally {
      closeSource(source);
    }
  }

  private readonly heedStop = (): void => {
    if (Atomics.load(this.request.stop, 0) !== 0) throw new ToolError('the follower is stopping');
  };

  private async open({ name, size = 0 }: Pick<ManifestFile, 'name' | 'size'>): Promise<Input> {
    const { objects } = this;
    const stored = (await objects.open(name + this.request.settings.suffix)) ?? (await objects.open(name));
    if (!stored) throw new DamageError(`${name} is missing`);
    const part = await this.unpacker.decode(stored);
    part.progress = this.heedStop;
    if (part.size >= size) return part;
    part.close();
    throw new DamageError(`${name} is cut off`);
  }

  /** The parts are about to be deleted, so any doubt that the base holds their data is an error. */
  private async writeBase(data: Data): Promise<number> {
    const { base, time } = this.request;
    if (data.log?.failedCommands) throw new ToolError(`commands fail in the replay: ${data.log.failedCommands}`);
    const { target, form, fit } = await chooseRecipient(data.dataset, [data], { forms: ['snapshot', 'commands'] });
    const ledger = new LossLedger();
    const provenance = { ...data, statedTime: time, log: data.log && { ...data.log, lastTime: time } };
    await this.store((sink) => {
      writeData(provenance, fit(data.dataset, ledger), { form, target, isLog: true }, (bytes, start, end) => {
        this.heedStop();
        sink(bytes, start, end);
      });
      const loss = ledger.all.find(({ isData }) => isData);
      if (loss) throw new ToolError(`a base cannot hold ${loss.what}`);
    });
    const stored = await this.open({ name: base });
    try {
      const signature = new Signature(target);
      const found = beginsWithSnapshot(stored)
        ? signature.finish(new SnapshotDataset(stored, () => {}))
        : signCommands(stored, signature, undefined);
      if (found === new Signature(target).finish(fit(data.dataset, new LossLedger()))) return stored.size;
      throw new ToolError('the new base failed its read-back check');
    } finally {
      stored.close();
    }
  }

  private async store(write: (sink: ByteSink) => void): Promise<void> {
    const { path, base, settings } = this.request;
    const file = settings.isSegmented ? new SpooledPart(path) : new StagedFile(joinPath(path, base));
    try {
      write(file.sink);
      if (file instanceof StagedFile) return file.commit();
      file.content.progress = this.heedStop;
      await this.objects.put(base + settings.suffix, encode(file.content.chunks(), settings.encoding));
    } finally {
      file.discard();
    }
  }
}

/** Writes the base and reads it back. It changes nothing else, and returns an error as text, for its thread's sake. */
export async function foldParts(request: FoldRequest): Promise<{ size: number } | { problem: string }> {
  let objects: ObjectStore | undefined;
  try {
    objects = await openObjects(request.path, request.settings);
    return { size: await new Fold(objects, request).run() };
  } catch (error) {
    return { problem: (error as Error).message };
  } finally {
    objects?.close();
  }
}
