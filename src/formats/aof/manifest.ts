// One line a file:  file appendonly.aof.2.base.rdb seq 2 type b

import { DamageError } from '../../base/errors.js';
import { hexEscape } from '../../encoding/resp/quote-word.js';
import { splitWords } from '../../encoding/resp/split-words.js';

const ROLES: Readonly<Record<string, ManifestFile['role']>> = { b: 'base', i: 'incremental', h: 'history' };
const MAX_LINE = 1024;
/** A server passes over the pairs that it does not know. */
const NUMBERS = ['startOffset', 'endOffset', 'size', 'time'] as const;

export interface ManifestFile {
  name: string;
  sequence: number;
  role: 'base' | 'incremental' | 'history';
  /** The replication offsets at which an incremental file starts and ends, which Redis 8 records. */
  startOffset?: number;
  endOffset?: number;
  /** Of a segment, as its follower lists it: its size once unpacked, and its first timestamp in Unix seconds. */
  size?: number;
  time?: number;
}

export interface Manifest {
  /** In the order in which they load, and then the history files, which do not. */
  files: ManifestFile[];
  /** What we can read past but a server refuses. */
  flaws: string[];
}

/** Whether a server gives such a name to a base or an incremental file. */
export function isPartName(name: string): boolean {
  return /\.\d+\.(base\.(rdb|aof)|incr\.aof)$/.test(name);
}

/** Whether text begins as a manifest does: after any comments, with a line that names a file, a `seq` and a `type`. */
export function looksLikeManifest(text: string): boolean {
  const line = text.split(/[\r\n]/).find((candidate) => /^\s*[^\s#]/.test(candidate)) ?? '';
  return (
    /^\s*file\s/i.test(line) ||
    [/(^|\s)file\s/i, /(^|\s)seq\s+\d/i, /(^|\s)type\s+[bih]/i].every((pair) => pair.test(line))
  );
}

function parseLine(line: string, number: number, flaws: string[]): ManifestFile {
  const refuse = (problem: string): DamageError => new DamageError(`line ${number} of the manifest ${problem}`);
  const words = splitWords(Buffer.from(line, 'latin1'));
  if (!words) throw refuse('has unbalanced quotes');
  if (words.length % 2 !== 0) throw refuse('is not made of pairs of words');
  const pairs = new Map<string, string>();
  for (let i = 0; i < words.length; i += 2) pairs.set(words[i].toString().toLowerCase(), words[i + 1].toString());
  const [name, sequence, type] = ['file', 'seq', 'type'].map((key) => pairs.get(key));
  if (!name || !sequence || !type) throw refuse('lacks "file", "seq" or "type"');
  if (/[/\\\0]/.test(name) || name === '.' || name === '..') throw refuse('names a path, not a file beside it');
  if (!/^\d{1,15}$/.test(sequence) || Number(sequence) === 0) throw refuse('has a "seq" that is not a positive number');
  const role = ROLES[type[0].toLowerCase()];
  if (!role) throw refuse(`has the unknown type ${JSON.stringify(type)}`);
  if (!ROLES[type[0]]) flaws.push(`line ${number} has its type in upper case`);
  if (line.length >= MAX_LINE) flaws.push(`line ${number} is longer than ${MAX_LINE} bytes`);
  const file: ManifestFile = { name, sequence: Number(sequence), role };
  for (const field of NUMBERS) {
    const digits = pairs.get(field.toLowerCase()) ?? '';
    if (/^\d+$/.test(digits) && Number.isSafeInteger(Number(digits))) file[field] = Number(digits);
  }
  return file;
}

/** `text` is latin1. */
export function parseManifest(text: string): Manifest {
  const flaws: string[] = [];
  if (/\r[ \t]*\S/.test(text)) flaws.push('its lines end in CR alone');
  const lines = text.split(flaws.length > 0 ? /\r\n?|\n/ : '\n');
  if (lines.at(-1) === '') lines.pop();
  else flaws.push('its last line has no line end');
  const listed = lines.flatMap((line, index) => {
    if (line.startsWith('#')) return [];
    if (/^\s*[^\s#]/.test(line)) return [parseLine(line, index + 1, flaws)];
    flaws.push(`line ${index + 1} is ${line.includes('#') ? 'an indented comment' : 'blank'}`);
    return [];
  });
  const withRole = (role: ManifestFile['role']): ManifestFile[] => listed.filter((file) => file.role === role);
  const [bases, incrementals] = [withRole('base'), withRole('incremental')];
  if (bases.length + incrementals.length === 0) throw new DamageError('the manifest lists no files');
  if (bases.length > 1) throw new DamageError('the manifest lists more than one base');
  if (incrementals.some((file, i) => i > 0 && file.sequence <= incrementals[i - 1].sequence)) {
    throw new DamageError('the manifest lists its incremental files out of order');
  }
  return { files: [...bases, ...incrementals, ...withRole('history')], flaws };
}

function quoted(name: string): string {
  const text = Buffer.from(name).toString('latin1');
  if (/^[!#-&(-[\]-~]+$/.test(text)) return text;
  return `"${text.replace(/[^ !#-[\]-~]/g, hexEscape)}"`;
}

function formatLine(file: ManifestFile): string {
  const numbers = NUMBERS.map((field) => (file[field] === undefined ? '' : ` ${field.toLowerCase()} ${file[field]}`));
  return `file ${quoted(file.name)} seq ${file.sequence} type ${file.role[0]}${numbers.join('')}\n`;
}

export function formatManifest(files: readonly ManifestFile[]): string {
  return files.map(formatLine).join('');
}
