// The first write to fresh memory is a page fault, in which the system finds and clears a page. So a prefault worker
// writes to pages ahead of their use, and hands them over. That takes 10% or more off the thread that loads a snapshot.
// Transparent huge pages would also save faults, but need GLIBC_TUNABLES to be set before Node starts.
import type { MessagePort } from 'node:worker_threads';
import { builtin } from './on-first-use.js';
import { startThread } from './workers.js';

/** What the prefault worker is started with. */
export interface PageOrder {
  pageSize: number;
  /** How many bytes to supply at most. */
  total: number;
  port: MessagePort;
  /** One shared number: how many batches have been taken, or -1 when no more are wanted. */
  taken: Int32Array;
}

export class PageSupply {
  private readonly port: MessagePort;
  private readonly taken = new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
  private batch: ArrayBuffer[] = [];

  constructor(pageSize: number, total: number) {
    const { port1, port2 } = new (builtin('worker_threads').MessageChannel)();
    this.port = port1;
    const workerData: PageOrder = { pageSize, total, port: port2, taken: this.taken };
    // If the worker fails, `take` simply never has a page.
    startThread('#prefault-worker.js', { workerData, transferList: [port2] })
      .on('error', () => {})
      .unref();
  }

  /** A page, if one is ready. */
  take(): ArrayBuffer | undefined {
    if (this.batch.length === 0) {
      this.batch = builtin('worker_threads').receiveMessageOnPort(this.port)?.message ?? [];
      if (this.batch.length > 0) this.signal(Atomics.load(this.taken, 0) + 1);
    }
    return this.batch.pop();
  }

  close(): void {
    this.signal(-1);
    this.port.close();
  }

  private signal(taken: number): void {
    Atomics.store(this.taken, 0, taken);
    Atomics.notify(this.taken, 0);
  }
}
