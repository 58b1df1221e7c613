import { closeSync, fdatasync, openSync } from 'node:fs';
import { orNothing } from '../file-error.js';

const SYNC_INTERVAL = 32 * 2 ** 20;

/**
 * Syncs a growing file in the background, so that its last sync finds little left to wait for. It uses a descriptor of
 * its own, and only on Linux: that reports a failed write to each descriptor, so the last sync still hears of it.
 */
export class Writeback {
  private nextSize = process.platform === 'linux' ? SYNC_INTERVAL : Infinity;
  private descriptor: number | undefined = undefined;
  private pending = 0;

  constructor(private readonly path: string) {}

  noteSize(size: number): void {
    if (size < this.nextSize) return;
    this.nextSize = size + SYNC_INTERVAL;
    this.descriptor ??= orNothing(() => openSync(this.path, 'r'));
    const { descriptor } = this;
    if (descriptor === undefined) return;
    this.pending++;
    fdatasync(descriptor, () => {
      if (--this.pending > 0) return;
      this.descriptor = undefined;
      closeSync(descriptor);
    });
  }
}
