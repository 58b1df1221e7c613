// The entry point of the other thread.

import { parentPort, workerData } from 'node:worker_threads';
import { hashSeeds } from '../../hashing/hash.js';
import type { TaskMessage, Tasks } from '../../pipeline/alongside.js';
import { settleHeap } from '../../runtime/settle-heap.js';

/** Only the one that is run is loaded. */
const LOADERS: { [Name in keyof Tasks]: () => Promise<Tasks[Name]> } = {
  checkSharedValues: async () => (await import('../../pipeline/check-alongside.js')).checkSharedValues,
  checkSharedStripes: async () => (await import('../verify/check-in-parallel.js')).checkSharedStripes,
  digestSharedStripes: async () => (await import('../digest/digest-in-parallel.js')).digestSharedStripes,
  fileSignature: async () => (await import('../rewrite/read-back.js')).fileSignature,
  fingerprintSharedSide: async () => (await import('../diff/fingerprint-sides.js')).fingerprintSharedSide,
  pipedSignature: async () => (await import('../rewrite/read-back.js')).pipedSignature,
  verifyPiped: async () => (await import('../common/verify-written.js')).verifyPiped,
  foldParts: async () => (await import('../pull/fold.js')).foldParts,
  tallyPipedPrefixes: async () => (await import('../memory/prefix-tallies.js')).tallyPipedPrefixes,
};

async function run({ name, request, seeds }: TaskMessage): Promise<void> {
  hashSeeds.set(seeds);
  const task = await LOADERS[name]();
  let result: Awaited<ReturnType<typeof task>>;
  try {
    result = await task(request as never);
  } finally {
    settleHeap();
  }
  // A result names the buffers that are to be moved rather than copied.
  parentPort?.postMessage(result, typeof result === 'object' && 'transfer' in result ? result.transfer : []);
}

void run(workerData);
