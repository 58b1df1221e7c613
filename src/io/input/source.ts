import { type Warn, warnOnce } from '../../base/errors.js';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import type { ServerConfig } from '../../model/settings.js';
import type { ShardLife, SlotMove } from '../../model/shards.js';
import type { Input } from './input.js';

interface ManifestSource {
  input: Input;
  /** The manifest's file name, without a suffix such as `.gz`. */
  fileName: string;
  /** Every file that it lists, history files included. */
  files: ManifestFile[];
  /** Defects that redis-tool tolerates, but for which a server refuses the manifest. */
  flaws: string[];
}

export interface Shard extends ShardLife {
  /** Undefined if a followed cluster lists a log that is not there. */
  source: Source | undefined;
}

export interface ShardSet {
  members: Shard[];
  /** Empty if nothing says which slots each shard has. */
  moves: SlotMove[];
}

/** The open files of a source, recognised but not yet read. */
export interface Source {
  /** The name that the user gave, without the password of a URL. */
  name: string;
  /** `aof` is one file, with or without a preamble. */
  format: 'rdb' | 'aof' | 'aof-dir' | 'jsonl' | 'shards';
  /** In the order in which they load. A directory of shards has those of all its shards. */
  parts: Input[];
  manifest?: ManifestSource;
  shards?: ShardSet;
  /** The configuration of the server that wrote it, if the user passed `--config`. */
  config?: ServerConfig;
  /** Warnings that came up while it was opened. */
  warnings?: readonly string[];
  /** The temporary files that reading it has made. They are closed with it. */
  scratch?: Input[];
}

/** Empty unless it is a directory of shards. */
export function shardSources({ shards }: Source): Source[] {
  return shards?.members.flatMap(({ source }) => source ?? []) ?? [];
}

/** Whether it has a history. A followed cluster has, but only each of its shards can be walked. */
export function isLog(source: Source): boolean {
  return source.format === 'aof' || source.format === 'aof-dir' || shardSources(source).some(isLog);
}

/** Whether its first part is the base of a multi-part log. */
export function hasBasePart({ manifest }: Source): boolean {
  return manifest?.files.some(({ role }) => role === 'base') ?? false;
}

export function sourceInputs(source: Source): Input[] {
  const { parts, manifest, shards } = source;
  if (shards) return shardSources(source).flatMap(sourceInputs);
  return manifest ? [manifest.input, ...parts] : parts;
}

/** The distinct codecs that were decoded from any of its files. */
export function sourceCodecs(source: Source): string[] {
  return [...new Set(sourceInputs(source).flatMap(({ origin }) => origin.codecs ?? []))];
}

export function sourceSize(source: Source): number {
  return source.parts.reduce((total, part) => total + part.size, 0);
}

/** Returns a temporary file, which is from then on closed with the source. */
export function closedWith(source: Source, input: Input): Input {
  source.scratch = [...(source.scratch ?? []), input];
  return input;
}

export function closeSource(source: Source): void {
  if (source.shards) for (const shard of shardSources(source)) closeSource(shard);
  else for (const input of [...sourceInputs(source), ...(source.scratch ?? [])]) input.close();
}

/** A `Warn` that names the source, and says each thing once. */
export function warnerFor({ name }: Pick<Source, 'name'>, onWarning: Warn | undefined): Warn {
  return warnOnce((message) => onWarning?.(`${name}: ${message}`));
}

/** Like `sourceSize`, but undefined for a stream that has yet to show its size, which would be read for it. */
export function knownSize(source: Source): number | undefined {
  return source.parts.some((part) => part.knownSize === undefined) ? undefined : sourceSize(source);
}
