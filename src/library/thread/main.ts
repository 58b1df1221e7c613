// The entry point of the threads that run the library's jobs, one after another.

import { deserialize } from 'node:v8';
import { parentPort } from 'node:worker_threads';
import { withGivenInputs } from '../../io/input/given-inputs.js';
import { Input, memoryBytes, sharedInput } from '../../io/input/input.js';
import { connectStandardInput } from '../../io/input/thread-stdin.js';
import { asBuffer } from '../../io/threads/channel.js';
import { abandonUpload } from '../../io/threads/storage-thread.js';
import { openRespSession } from '../../jobs/exec/exec.js';
import { settleHeap } from '../../runtime/settle-heap.js';
import type { RunningServer } from '../../server/start-server.js';
import { callJob, type JobCall } from '../jobs.js';
import { Caller } from './caller.js';
import { type Order, type SentInput, sendableError, type UploadsLeft } from './protocol.js';

/** A shorter job leaves too little garbage to repay a collection. */
const LONG_JOB_MILLISECONDS = 50;
/** Long enough not to delay a job that follows at once. */
const IDLE_MILLISECONDS = 100;
let collection: NodeJS.Timeout | undefined;

function inputOf({ origin, content }: SentInput): Input {
  if (content instanceof Uint8Array) return new Input(origin, memoryBytes(asBuffer(content)));
  return sharedInput(content).excerpt(origin, 0, content.size);
}

function callOf(order: Order, caller: Caller): JobCall {
  const call: JobCall = deserialize(order.call);
  const inputs = new Map(order.inputs.map((input) => [input.origin.name, inputOf(input)]));
  const options = { ...call.options, ...caller.callbacks() };
  if (call.job === 'follow') {
    const stopping = new AbortController();
    caller.channel.listen(() => stopping.abort());
    options.signal = stopping.signal;
  }
  return { ...call, options: withGivenInputs(options, inputs) };
}

function beginServing(caller: Caller, result: unknown): void {
  caller.write(result);
  caller.flush();
  caller.isServing = true;
}

/** Answers a `Loaded` until the caller drops it. An error goes back as a value. */
async function answerCommands({ names, options }: JobCall, caller: Caller): Promise<void> {
  const answer = await openRespSession(names[0], { ...options, protocol: 3 });
  beginServing(caller, undefined);
  for (let request = caller.channel.receiveSoon(); request !== 'stop'; request = caller.channel.receiveSoon()) {
    const { command } = request as { command: string[] };
    try {
      caller.channel.send({ reply: answer(command.map((word) => Buffer.from(word, 'latin1'))).toString('latin1') });
    } catch (error) {
      caller.write(sendableError(error));
      caller.flush();
    }
  }
}

async function serve({ closed, close, ...address }: RunningServer, caller: Caller): Promise<void> {
  let closing = Promise.resolve();
  caller.channel.listen((request) => {
    closing = close((request as { close: { force?: boolean } }).close)
      .catch(sendableError)
      .then((failure) => {
        caller.write(failure);
        caller.flush();
      });
  });
  beginServing(caller, address);
  await closed;
  await closing;
}

async function runJob(call: JobCall, caller: Caller): Promise<void> {
  if (call.job === 'load') return answerCommands(call, caller);
  const started = callJob(call);
  if (Symbol.asyncIterator in started) for await (const item of started) caller.write(item);
  else if (call.job === 'startServer') await serve((await started) as RunningServer, caller);
  else caller.write(await started);
}

async function carryOut(order: Order): Promise<void> {
  clearTimeout(collection);
  const start = performance.now();
  const caller = new Caller(order);
  try {
    await runJob(callOf(order, caller), caller);
    caller.end();
  } catch (error) {
    caller.fail(error);
  }
  // An idle thread would keep the job's memory, since nothing makes it collect.
  if (performance.now() - start >= LONG_JOB_MILLISECONDS) collection = setTimeout(settleHeap, IDLE_MILLISECONDS);
}

connectStandardInput();
parentPort?.on('message', (message: Order | UploadsLeft) => {
  if (!('uploads' in message)) return void carryOut(message);
  for (const upload of message.uploads) abandonUpload(upload);
  parentPort?.postMessage('done');
});
