// The entry point of the threads that `channel.ts` starts.
import { workerData } from 'node:worker_threads';
import { ToolError } from '../../base/errors.js';
import { Channel, type ChannelEnd } from './channel.js';
import type { CodecTask } from './codec-thread.js';

const { task, end } = workerData as { task: CodecTask | { kind: 'storage' }; end: ChannelEnd };
const channel = new Channel<never, never>(end);

function fail(error: unknown): void {
  if (error instanceof ToolError && error.place.file === '') delete error.place.file;
  channel.fail(error);
}

async function run(): Promise<void> {
  if (task.kind === 'storage') return (await import('./storage-worker.js')).serveStorage(new Channel(end));
  return (await import('./codec-worker.js')).runCodec(task, new Channel(end));
}

// The job's thread is blocked, so it would never hear of this one's end by an event.
process.on('uncaughtException', fail);
run().catch(fail);
