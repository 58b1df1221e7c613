import { Fingerprint } from '../bytes/hash.js';
import type { Client } from '../engine/client.js';
import { type Args, type Command, keyPositions } from '../engine/command.js';
import { createEngine } from '../engine/create-engine.js';
import { engineDataset } from '../engine/engine-dataset.js';
import { NO_ROW } from '../engine/storage/dictionary.js';
import { ToolError } from '../errors.js';
import { type Dataset, forEachEntry } from '../model/dataset.js';
import { FEATURE, type Target, targetHas } from '../model/target.js';
import { withSource } from '../sources/open-source.js';
import { beginsWithSnapshot } from '../sources/recognise.js';
import { replay } from '../sources/replay.js';
import { SnapshotDataset } from '../sources/snapshot-dataset.js';
import type { Source } from '../sources/source.js';
import { ContentHasher, hashFacts } from './content-hash.js';
import { alongside, isWorthSecondCore } from './second-core/second-core.js';

const MAX_KEYS_HELD = 1000;

/** Sums up data that comes in any order. The text is equal exactly when the data is, as far as the target can tell. */
class Signature {
  private readonly hasher: ContentHasher;
  private count = 0;
  private high = 0;
  private low = 0;

  constructor(target: Target) {
    this.hasher = new ContentHasher({ counters: targetHas(target, FEATURE.streamCounters), statistics: true });
  }

  addKeys(dataset: Dataset): void {
    forEachEntry(dataset, (entry) => {
      const { db, key, idle = -1, frequency = -1 } = entry;
      this.add(this.hasher.hash(entry).word(db).bytes(key).word(idle).word(frequency));
    });
  }

  /** Adds the last keys, and the extras. */
  finish(dataset: Dataset): string {
    this.addKeys(dataset);
    const { functions, moduleAux } = dataset.extras;
    for (const bytes of [...functions, ...moduleAux.map(({ encoded }) => encoded)]) {
      this.add(hashFacts(new Fingerprint(), [bytes]));
    }
    return `${this.count} ${this.high} ${this.low}`;
  }

  private add(fingerprint: Fingerprint): void {
    this.count++;
    this.high = (this.high + fingerprint.finish().high) | 0;
    this.low = (this.low + fingerprint.low) | 0;
  }
}

/**
 * Our logs build one key after another, so when a command begins a new key, those before it can be signed and let go.
 * A key that came back later would be counted twice, and fail the check.
 */
function signCommands(source: Source, signature: Signature): string {
  const engine = createEngine();
  function beforeCommand({ db }: Client, command: Command, args: Args): void {
    if (db.size < MAX_KEYS_HELD) return;
    if (!keyPositions(command, args).every((at) => db.keys.find(args[at]) === NO_ROW)) return;
    signature.addKeys(engineDataset(engine));
    engine.flush(engine.databases());
  }
  replay(source, engine, { now: 0, warn: () => {}, beforeCommand });
  return signature.finish(engineDataset(engine));
}

export function fileSignature({ path, target }: { path: string; target: Target }): Promise<string> {
  return withSource(path, undefined, (source) => {
    const signature = new Signature(target);
    const [input] = source.parts;
    return beginsWithSnapshot(input)
      ? signature.finish(new SnapshotDataset(input, () => {}))
      : signCommands(source, signature);
  });
}

/** Reads a snapshot or a log of commands that was just written, and throws unless it holds what `written` does. */
export async function checkReadsBack(
  { path, size }: { path: string; size: number },
  written: Dataset,
  target: Target,
): Promise<void> {
  const request = { path, target };
  const signWritten = (): string => new Signature(target).finish(written);
  const [wanted, found] = isWorthSecondCore(size)
    ? await alongside('fileSignature', request, signWritten)
    : [signWritten()];
  let problem = 'it holds other data';
  try {
    if ((found ?? (await fileSignature(request))) === wanted) return;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    problem = error.message;
  }
  throw new ToolError(`the output failed its read-back check (${problem}), so nothing was written`, {
    hint: 'Run `redis-tool verify` on the source. If that passes, this is a fault of the disk or of redis-tool.',
  });
}
