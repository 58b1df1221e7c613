// The entry point of the prefault worker, which fills a PageSupply.
import { workerData } from 'node:worker_threads';
import type { PageOrder } from './page-supply.js';

const SYSTEM_PAGE = 4096;
const BATCH_PAGES = 2;
const BATCHES_AHEAD = 4;

function prefaultedPage(size: number): ArrayBuffer {
  const bytes = new Uint8Array(size);
  for (let at = 0; at < size; at += SYSTEM_PAGE) bytes[at] = 1;
  return bytes.buffer;
}

function supply({ pageSize, total, port, taken }: PageOrder): void {
  const batches = total / (BATCH_PAGES * pageSize);
  for (let made = 0, used = Atomics.load(taken, 0); used >= 0 && made < batches; used = Atomics.load(taken, 0)) {
    if (made - used >= BATCHES_AHEAD) {
      Atomics.wait(taken, 0, used);
      continue;
    }
    const batch = Array.from({ length: BATCH_PAGES }, () => prefaultedPage(pageSize));
    port.postMessage(batch, batch);
    made++;
  }
  port.close();
}

supply(workerData);
