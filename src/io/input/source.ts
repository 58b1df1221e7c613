import type { Warn } from '../../base/errors.js';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import type { ServerConfig } from '../../model/settings.js';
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

/** The open files of a source, recognised but not yet read. */
export interface Source {
  /** The name that the user gave, without the password of a URL. */
  name: string;
  /** `aof` is one file, with or without a preamble. */
  format: 'rdb' | 'aof' | 'aof-dir' | 'jsonl';
  /** In the order in which they load. */
  parts: Input[];
  manifest?: ManifestSource;
  /** The configuration of the server that wrote it, if the user passed `--config`. */
  config?: ServerConfig;
  /** Warnings that came up while it was opened. */
  warnings?: readonly string[];
  /** The temporary files that reading it has made. They are closed with it. */
  scratch?: Input[];
}

export function isLog({ format }: Source): boolean {
  return format === 'aof' || format === 'aof-dir';
}

/** Whether its first part is the base of a multi-part log. */
export function hasBasePart({ manifest }: Source): boolean {
  return manifest?.files.some(({ role }) => role === 'base') ?? false;
}

export function sourceInputs({ parts, manifest }: Source): Input[] {
  return manifest ? [manifest.input, ...parts] : parts;
}

/** The distinct codecs that were decoded from any of its files. */
export function sourceCodecs(source: Source): string[] {
  return [...new Set(sourceInputs(source).flatMap(({ origin }) => origin.codecs ?? []))];
}

export function sourceSize(source: Source): number {
  return source.parts.reduce((total, part) => total + part.size, 0);
}

export function closeSource(source: Source): void {
  for (const input of [...sourceInputs(source), ...(source.scratch ?? [])]) input.close();
}

/** A `Warn` that names the source, and says each thing once. */
export function warnerFor({ name }: Pick<Source, 'name'>, onWarning: Warn | undefined): Warn {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) onWarning?.(`${name}: ${message}`);
    said.add(message);
  };
}

/** Like `sourceSize`, but undefined for a stream that has yet to show its size, which would be read for it. */
export function knownSize(source: Source): number | undefined {
  return source.parts.some((part) => part.knownSize === undefined) ? undefined : sourceSize(source);
}
