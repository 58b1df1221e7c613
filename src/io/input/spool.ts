import { closeSync, openSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';
import { ToolError } from '../../base/errors.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { builtin } from '../../runtime/on-first-use.js';
import { fileError } from '../file-error.js';
import { writeFully } from '../output/write-fully.js';
import { descriptorBytes, Input, type InputOrigin, memoryBytes } from './input.js';
import { applyScratchKey, newScratchKey } from './scratch-cipher.js';
import type { Source } from './source.js';

export const MAX_IN_MEMORY = 16 * 2 ** 20;

/** Opens a temporary file and unlinks it at once, so that it disappears however the process ends. */
function anonymousFile(): number {
  const path = join(builtin('os').tmpdir(), `redis-tool-${process.pid}-${Math.random().toString(36).slice(2)}`);
  const descriptor = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  return descriptor;
}

/**
 * Collects bytes that can be read only once, such as a pipe's, into an Input that jobs can read many times. They stay
 * in memory up to MAX_IN_MEMORY, and then go to a temporary file, encrypted.
 */
export class Spool {
  private readonly chunks: Buffer[] = [];
  private descriptor: number | undefined = undefined;
  private key: Uint8Array | undefined = undefined;
  private size = 0;
  private sizeOnDisk = 0;

  constructor(
    private readonly origin: InputOrigin,
    private readonly maxInMemory = MAX_IN_MEMORY,
  ) {}

  /** Takes a copy of the bytes. */
  readonly sink: ByteSink = (bytes, start, end) => this.append(Buffer.from(bytes.subarray(start, end)));

  /** Retains `chunk`, so the caller must not reuse it. */
  append(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.size += chunk.length;
    if (this.size <= this.maxInMemory) return;
    try {
      this.descriptor ??= anonymousFile();
      this.key ??= newScratchKey();
      for (const waiting of this.chunks.splice(0)) {
        writeFully(this.descriptor, applyScratchKey(this.key, waiting, this.sizeOnDisk), 0, waiting.length);
        this.sizeOnDisk += waiting.length;
      }
    } catch (error) {
      const explained = fileError(error, `keep a copy in ${builtin('os').tmpdir()} of`, this.origin.name);
      if (explained instanceof ToolError) explained.hint = 'Set TMPDIR to a directory with room for it.';
      throw explained;
    }
  }

  finish(): Input {
    const { descriptor, origin } = this;
    if (descriptor === undefined) return new Input(origin, memoryBytes(Buffer.concat(this.chunks)));
    return new Input(origin, descriptorBytes(descriptor, this.size, origin.name, this.key));
  }

  discard(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

export async function spoolStream(
  chunks: Iterable<Buffer> | AsyncIterable<Buffer>,
  origin: InputOrigin,
  maxInMemory?: number,
): Promise<Input> {
  const spool = new Spool(origin, maxInMemory);
  try {
    for await (const chunk of chunks) spool.append(chunk);
    return spool.finish();
  } catch (error) {
    spool.discard();
    throw fileError(error, 'read', origin.name);
  }
}

/** For bytes that a job makes from a source, and that stand for it in errors. */
export function spoolFor({ name, parts }: Source, maxInMemory?: number): Spool {
  return new Spool({ name, modifiedAt: parts[0].origin.modifiedAt }, maxInMemory);
}
