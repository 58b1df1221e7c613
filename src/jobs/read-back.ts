import type { Drain } from '../bytes/byte-writer.js';
import { Fingerprint } from '../bytes/hash.js';
import { isWorthSecondCore } from '../bytes/threads/spare-core.js';
import type { Client } from '../engine/client.js';
import { type Args, type Command, keyPositions } from '../engine/command.js';
import { createEngine } from '../engine/create-engine.js';
import { engineDataset } from '../engine/engine-dataset.js';
import { NO_ROW } from '../engine/storage/dictionary.js';
import { DamageError, ToolError } from '../errors.js';
import { RdbReader } from '../formats/rdb/rdb-reader.js';
import { type Dataset, forEachEntry } from '../model/dataset.js';
import { FEATURE, type Target, targetHas } from '../model/target.js';
import { newWriteSignal, openGrowingFile, signalWrite, type WriteSignal } from '../sources/files/growing-file.js';
import type { Input } from '../sources/files/input.js';
import { beginsWithSnapshot } from '../sources/files/recognise.js';
import { replay } from '../sources/logs/replay.js';
import type { StagedFile } from '../sources/outputs/staged-file.js';
import { ContentHasher, hashFacts } from './content-hash.js';
import { alongside } from './second-core/second-core.js';

const MAX_KEYS_HELD = 1000;

type OnePass = Pick<Dataset, 'entries' | 'extras'>;

/** Sums up data that comes in any order. The text is equal exactly when the data is, as far as the target can tell. */
class Signature {
  private readonly hasher: ContentHasher;
  private count = 0;
  private high = 0;
  private low = 0;

  constructor(target: Target) {
    this.hasher = new ContentHasher({ counters: targetHas(target, FEATURE.streamCounters), statistics: true });
  }

  addKeys(dataset: OnePass): void {
    forEachEntry(dataset, (entry) => {
      const { db, key, idle = -1, frequency = -1 } = entry;
      this.add(this.hasher.hash(entry).word(db).bytes(key).word(idle).word(frequency));
    });
  }

  /** Adds the last keys, and the extras. */
  finish(dataset: OnePass): string {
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
function signCommands(input: Input, signature: Signature): string {
  const engine = createEngine();
  function beforeCommand({ db }: Client, command: Command, args: Args): void {
    if (db.size < MAX_KEYS_HELD) return;
    if (!keyPositions(command, args).every((at) => db.keys.find(args[at]) === NO_ROW)) return;
    signature.addKeys(engineDataset(engine));
    engine.flush(engine.databases());
  }
  replay({ name: input.name, format: 'aof', parts: [input] }, engine, { now: 0, warn: () => {}, beforeCommand });
  return signature.finish(engineDataset(engine));
}

function signSnapshot(input: Input, signature: Signature): string {
  const reader = input.reader();
  const snapshot = RdbReader.open(reader, input.name);
  const text = signature.finish({ entries: () => snapshot, extras: snapshot.extras });
  if (reader.has(1)) throw new DamageError('bytes follow the snapshot');
  return text;
}

export function fileSignature({ path, signal, target }: { path: string; signal: WriteSignal; target: Target }): string {
  const input = openGrowingFile(path, signal);
  try {
    return (beginsWithSnapshot(input) ? signSnapshot : signCommands)(input, new Signature(target));
  } finally {
    input.close();
  }
}

export interface CheckedWrite<Result> {
  file: StagedFile;
  /** Writes a snapshot or a log of commands. */
  write(drain: Drain): Result;
  /** What the file must then hold. */
  expected: Dataset;
  target: Target;
  sourceSize: number;
}

/** Writes and seals a file, and throws unless it reads back right. A large one is read while it is being written. */
export async function writeAndReadBack<Result>({
  file,
  write,
  expected,
  target,
  sourceSize,
}: CheckedWrite<Result>): Promise<Result> {
  const request = { path: file.path, signal: newWriteSignal(), target };
  function writeAndSign(): [Result, string] {
    const result = write((bytes, start, end) => {
      file.drain(bytes, start, end);
      signalWrite(request.signal, false);
    });
    signalWrite(request.signal, true);
    file.seal();
    return [result, new Signature(target).finish(expected)];
  }
  const [[result, wanted], found] = isWorthSecondCore(sourceSize)
    ? await alongside('fileSignature', request, writeAndSign)
    : [writeAndSign()];
  let problem = 'it holds other data';
  try {
    if ((found ?? fileSignature(request)) === wanted) return result;
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    problem = error.message;
  }
  throw new ToolError(`the output failed its read-back check (${problem}), so nothing was written`, {
    hint: 'Run `redis-tool verify` on the source. If that passes, this is a fault of the disk or of redis-tool.',
  });
}
