// Where a follower keeps its log: a directory whose last part grows, or segments that never change.

import { UsageError } from '../../base/errors.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import type { Gap } from '../../formats/aof/annotations.js';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import type { Input } from '../../io/input/input.js';
import type { TailState } from './log-tail.js';

/** A snapshot, or the commands of a full resync, while it is written and before it joins the log. */
export interface NewPart {
  sink: ByteSink;
  /** Ends the writing, and opens the part for reading. The caller closes the input. */
  open(): Input;
  /** Does nothing once the part has joined the log, so it suits a `finally`. */
  discard(): void;
}

/** The store as a Recorder sees it. */
export interface LogWriter {
  readonly path: string;
  readonly isEmpty: boolean;
  /** Whether the last part is large or old enough to give way to a new one. */
  readonly wantsNewTail: boolean;
  /** Whether so much waits to be stored that no more should be taken from the server. */
  readonly isFull: boolean;
  /** The state in which an earlier follower left the log, if one did. Appending then goes on from there. */
  recover(): TailState | undefined;
  stage(role: 'base' | 'incremental'): NewPart;
  /** Adds `previous` and a new last part to the log, atomically. */
  beginTail(start: Required<TailState>, previous?: NewPart, gap?: Gap): void;
  /** Adds whole commands or annotations, which lead to the state `end`. It may retain `bytes`. */
  append(bytes: Buffer, end: TailState): void;
  /** Makes what was appended durable, if the store can do that at once. */
  sync(): void;
}

/** The store as a fold sees it. */
export interface FoldableLog {
  readonly path: string;
  /** In the order in which they load, each with its first timestamp if that is known. */
  parts(): ManifestFile[];
  /** Reserves a name for a new base. Whatever a crash leaves under it is removed later. */
  nameBase(): Promise<ManifestFile>;
  /** Replaces the first parts by the base that was written under that name. */
  replaceParts(folded: readonly ManifestFile[], base: ManifestFile): Promise<void>;
}

export interface LogStore extends LogWriter, FoldableLog {
  /** Aborted when the store has failed for good. `close` then throws the reason. */
  readonly failed: AbortSignal;
  /** Resolves once it is no longer full, or at the signal. */
  room(signal: AbortSignal): Promise<void>;
  /** Stores what is left, and unlocks. */
  close(): Promise<void>;
}

export const MISSING_PART_HINT = 'Put it back, or start a new backup with another -o.';

export function notADirectory(path: string): UsageError {
  const hint = 'Name a directory, or one that does not exist yet.';
  return new UsageError('the output is a file, but a log is a directory', { file: path, hint });
}

export function foreignLog(path: string): UsageError {
  return new UsageError('the directory holds a log that `pull --follow` did not write', {
    file: path,
    hint: 'Choose another directory. If no server is using this log, --force appends to it.',
  });
}

export function clusterBackup(path: string): UsageError {
  const hint = 'Choose another directory, or name the cluster with redis+cluster://.';
  return new UsageError("it holds the logs of a cluster, and not one server's", { file: path, hint });
}
