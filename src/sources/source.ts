import type { ManifestFile } from '../formats/aof/manifest.js';
import type { Input } from './input.js';

export interface ManifestSource {
  input: Input;
  /** All that it lists, history included. */
  files: ManifestFile[];
  /** What we read past but a server refuses. */
  flaws: string[];
}

/** The open files of a source, recognised but not yet read. */
export interface Source {
  /** As the user gave it. */
  name: string;
  /** `aof` is one file, with or without a preamble. */
  format: 'rdb' | 'aof' | 'aof-dir' | 'jsonl';
  /** In the order in which they load. */
  parts: Input[];
  manifest?: ManifestSource;
}

export function sourceInputs({ parts, manifest }: Source): Input[] {
  return manifest ? [manifest.input, ...parts] : parts;
}

export function sourceSize(source: Source): number {
  return source.parts.reduce((total, part) => total + part.size, 0);
}

export function closeSource(source: Source): void {
  for (const input of sourceInputs(source)) input.close();
}
