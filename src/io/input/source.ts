import type { Warn } from '../../base/errors.js';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import type { ServerConfig } from '../../model/settings.js';
import type { Input } from './input.js';

export interface ManifestSource {
  input: Input;
  /** What a server calls it. */
  fileName: string;
  /** All that it lists, history included. */
  files: ManifestFile[];
  /** What we read past but a server refuses. */
  flaws: string[];
}

/** The open files of a source, recognised but not yet read. */
export interface Source {
  /** As the user gave it, but fit to be shown. */
  name: string;
  /** `aof` is one file, with or without a preamble. */
  format: 'rdb' | 'aof' | 'aof-dir' | 'jsonl';
  /** In the order in which they load. */
  parts: Input[];
  manifest?: ManifestSource;
  /** That of the server which wrote it, if the user gave it. */
  config?: ServerConfig;
  /** What opening it showed that the user should know. */
  warnings?: readonly string[];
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

/** Each thing that was taken off one of its files. */
export function sourceWrappers(source: Source): string[] {
  return [...new Set(sourceInputs(source).flatMap(({ origin }) => origin.wrappers ?? []))];
}

export function sourceSize(source: Source): number {
  return source.parts.reduce((total, part) => total + part.size, 0);
}

export function closeSource(source: Source): void {
  for (const input of sourceInputs(source)) input.close();
}

/** A `Warn` that names the source, and says each thing once. */
export function warnerFor({ name }: Pick<Source, 'name'>, onWarning: Warn | undefined): Warn {
  const said = new Set<string>();
  return (message) => {
    if (!said.has(message)) onWarning?.(`${name}: ${message}`);
    said.add(message);
  };
}
