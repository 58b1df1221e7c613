// Node handles a signal only on the main thread, and only while that is idle, but a job is one long synchronous loop.
// So a job that writes files runs on a thread of its own. The main thread waits, and on a signal removes the job's
// temporary files and ends the process.

import { once } from 'node:events';
import { realpathSync, rmSync } from 'node:fs';
import {
  isMainThread,
  MessageChannel,
  type MessagePort,
  receiveMessageOnPort,
  Worker,
  workerData,
} from 'node:worker_threads';
import { orNothing } from '../io/file-error.js';
import { connectStandardInput } from '../io/input/thread-stdin.js';
import { type BegunUpload, setOutputWatcher } from '../io/output/interruption.js';
import { abandonUpload } from '../io/threads/storage-thread.js';
import { dieOf, STOP_SIGNALS } from './exit-status.js';
import { writeToStderr } from './output/stderr.js';

interface JobLink {
  /** Carries the paths of temporary files, and the uploads, to the main thread. */
  temporaries: MessagePort;
  /** Held while a thread changes the output's directory, so that a signal cannot interrupt a commit. */
  mutex: Int32Array;
}

const FREE = 0;
const HELD = 1;
/** V8 would reserve several times as much address space for compiled code, which counts under `ulimit -v`. */
const CODE_RANGE_MEBIBYTES = 64;

function acquire(mutex: Int32Array): void {
  while (Atomics.compareExchange(mutex, 0, FREE, HELD) !== FREE) Atomics.wait(mutex, 0, HELD);
}

function reportOutputs({ temporaries, mutex }: JobLink): void {
  let depth = 0;
  setOutputWatcher({
    noteTemporary: (temporary) => temporaries.postMessage(temporary),
    uninterrupted<T>(work: () => T): T {
      if (depth++ === 0) acquire(mutex);
      try {
        return work();
      } finally {
        if (--depth === 0) {
          Atomics.store(mutex, 0, FREE);
          Atomics.notify(mutex, 0);
        }
      }
    },
  });
}

function removeTemporaries(port: MessagePort): void {
  for (let next = receiveMessageOnPort(port); next; next = receiveMessageOnPort(port)) {
    const left: string | BegunUpload = next.message;
    if (typeof left === 'string') orNothing(() => rmSync(left, { recursive: true, force: true }));
    else abandonUpload(left);
  }
}

async function superviseJob(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  const link: JobLink = {
    temporaries: port2,
    mutex: new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)),
  };
  function stop(signal: NodeJS.Signals): void {
    acquire(link.mutex);
    // The job may be blocked on a pipe, so its end is not waited for.
    void job.terminate();
    removeTemporaries(port1);
    dieOf(signal);
  }
  for (const signal of STOP_SIGNALS) process.on(signal, stop);
  const job = new Worker(realpathSync(process.argv[1]), {
    argv: process.argv.slice(2),
    workerData: link,
    transferList: [port2],
    resourceLimits: { codeRangeSizeMb: CODE_RANGE_MEBIBYTES },
    // The job writes straight to the descriptors, so these streams carry only Node's own warnings.
    stdout: true,
    stderr: true,
  });
  for (const stream of [job.stdout, job.stderr]) stream.setEncoding('utf8').on('data', writeToStderr);
  try {
    [process.exitCode] = await once(job, 'exit');
  } catch (error) {
    removeTemporaries(port1);
    throw error;
  }
}

/** Starts the command line again on the job's thread, where this calls `run`. */
export async function onJobThread(run: () => Promise<void>): Promise<void> {
  if (isMainThread) return superviseJob();
  reportOutputs(workerData);
  connectStandardInput();
  return run();
}
