// The entry point of the other thread.
import { parentPort, workerData } from 'node:worker_threads';
import { hashSeeds } from '../../bytes/hash.js';
import { checkSharedLane } from '../check-in-lanes.js';
import { fileSignature } from '../read-back.js';

const TASKS = { checkSharedLane, fileSignature };

export type Tasks = typeof TASKS;

export interface TaskMessage {
  name: keyof Tasks;
  request: unknown;
  /** Fingerprints can be compared only if they have the same seeds. */
  seeds: Int32Array;
}

const { name, request, seeds } = workerData as TaskMessage;
hashSeeds.set(seeds);
parentPort?.postMessage(await TASKS[name](request as never));
