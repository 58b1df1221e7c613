// The caller's side of a job on a thread: it hands out the job's values, runs its callbacks, and stops it on an abort.
// `caller.ts` is the other side.

import { once } from 'node:events';
import { rm } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { serialize } from 'node:v8';
import { MessageChannel, type MessagePort, type Worker } from 'node:worker_threads';
import { UsageError } from '../../base/errors.js';
import type { Input } from '../../io/input/input.js';
import type { BegunUpload } from '../../io/output/interruption.js';
import { Channel, newCounters } from '../../io/threads/channel.js';
import { isTurnOver, nextTurn } from '../../runtime/event-loop.js';
import type { JobCall } from '../jobs.js';
import { PieceReader } from './pieces.js';
import { giveBack, takeThread, waitToRun } from './pool.js';
import {
  CALLBACK,
  CallbackError,
  type FromJob,
  type Order,
  receivedError,
  type SentError,
  type SentInput,
  SLOT,
  STATE,
  type ToJob,
  type UploadsLeft,
} from './protocol.js';

const COPY_STEP = 2 ** 20;
/** A thread that is blocked in a system call, such as the read of a pipe, ends only when that returns. */
const END_PATIENCE_MILLISECONDS = 500;
/** These spend their time waiting for a server, so they do not hold back other jobs. */
const LIVE_JOBS: readonly JobCall['job'][] = ['follow', 'pull', 'push', 'revert'];

const dropped = new FinalizationRegistry<ThreadJob>((job) => job.abandon());

/** Bytes in memory are copied, since moving them would take them from the caller. */
async function sendable(input: Input, signal: AbortSignal | undefined): Promise<SentInput> {
  const { origin, size } = input;
  const shared = input.share();
  if (shared) return { origin, content: shared };
  const content = Buffer.allocUnsafeSlow(size);
  for (let at = 0; at < size; at += COPY_STEP) {
    input.readInto(content.subarray(at, at + COPY_STEP), at);
    if (isTurnOver()) await nextTurn();
    signal?.throwIfAborted();
  }
  return { origin, content };
}

function serialized({ options: { signal: _, ...options }, ...call }: JobCall): Pick<Order, 'call' | 'callbacks'> {
  const callbacks = Object.keys(options).filter((name) => typeof options[name] === 'function');
  for (const name of callbacks) delete options[name];
  try {
    return { call: serialize({ ...call, options }), callbacks };
  } catch (error) {
    throw new UsageError(`an option or an argument is not plain data: ${(error as Error).message}`);
  }
}

/** These hold a lock or add to a file in place, so they must unwind by themselves, which they do at their next progress. */
function mustUnwind({ job, options }: JobCall): boolean {
  if (job === 'startServer') return options.dir !== undefined;
  return job === 'follow' || (job === 'revert' && options.saveUndo !== undefined);
}

async function removeTemporaries(temporaries: readonly (string | BegunUpload)[]): Promise<void> {
  const paths = temporaries.filter((left) => typeof left === 'string');
  for (const path of paths) await rm(path, { recursive: true, force: true }).catch(() => {});
  const uploads = temporaries.filter((left) => typeof left !== 'string');
  const worker = uploads.length > 0 ? takeThread() : undefined;
  if (!worker) return;
  worker.ref();
  worker.postMessage({ uploads } satisfies UploadsLeft);
  await once(worker, 'message');
  giveBack(worker);
}

export class ThreadJob implements AsyncIterableIterator<unknown> {
  private readonly shared = new Int32Array(new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT));
  private readonly port: MessagePort;
  private readonly channel: Channel<ToJob, FromJob>;
  private readonly inbox: FromJob[] = [];
  private readonly temporaries: (string | BegunUpload)[] = [];
  private reader = new PieceReader();
  private values: unknown[] = [];
  private position = 0;
  private hasFailed = false;
  private thrownByCallback: unknown = undefined;
  private threadError: Error | undefined = undefined;
  private wake: (() => void) | undefined = undefined;
  /** Set once the job is over. It resolves when nothing of the job is left. */
  private ending: Promise<void> | undefined = undefined;
  /** Why it was stopped before its end. */
  private interruption: { reason: unknown } | undefined = undefined;

  private constructor(
    private readonly call: JobCall,
    private readonly worker: Worker,
    order: Omit<Order, 'end' | 'shared'>,
    private letNextRun: (() => void) | undefined,
  ) {
    const { port1, port2 } = new MessageChannel();
    const counters = newCounters();
    this.port = port1;
    this.channel = new Channel({ port: port1, counters, side: 0 });
    this.channel.listen((message) => this.take(message));
    port1.unref();
    if (mustUnwind(call)) this.shared[SLOT.state] = STATE.held;
    const moved = order.inputs.flatMap(({ content }) => (content instanceof Uint8Array ? [content.buffer] : []));
    const end = { port: port2, counters, side: 1 } as const;
    worker.postMessage({ ...order, end, shared: this.shared } satisfies Order, [port2, ...(moved as ArrayBuffer[])]);
    worker.on('error', this.onError).on('exit', this.onExit);
    const { signal } = call.options;
    signal?.addEventListener('abort', this.onAbort);
    if (signal?.aborted) this.onAbort();
  }

  /** Undefined where no thread can be started. */
  static async start(call: JobCall, inputs: ReadonlyMap<string, Input>): Promise<ThreadJob | undefined> {
    const { signal } = call.options;
    const plain = serialized(call);
    const letNextRun = LIVE_JOBS.includes(call.job) ? undefined : await waitToRun(signal);
    const worker = takeThread();
    let job: ThreadJob | undefined;
    try {
      if (!worker) return undefined;
      const sent: SentInput[] = [];
      for (const input of inputs.values()) sent.push(await sendable(input, signal));
      job = new ThreadJob(call, worker, { ...plain, inputs: sent }, letNextRun);
      return job;
    } finally {
      if (!job) letNextRun?.();
      if (!job && worker) giveBack(worker);
    }
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<unknown>> {
    for (;;) {
      if (this.interruption) {
        await this.ending;
        throw this.interruption.reason;
      }
      if (this.position < this.values.length) return { value: this.values[this.position++], done: false };
      if (this.ending) return { value: undefined, done: true };
      const message = this.inbox.shift();
      if (message) this.handle(message);
      else await this.arrival();
      if (isTurnOver()) await nextTurn();
    }
  }

  /** Stops the job, unless it has ended. */
  async return(): Promise<IteratorResult<unknown>> {
    this.takeWaiting();
    if (this.inbox.at(-1) === 'end') this.finish();
    await this.stop(undefined);
    return { value: undefined, done: true };
  }

  /** The one value of a job that yields no more, once the job has ended. */
  async result(): Promise<unknown> {
    const { value } = await this.next();
    await this.next();
    return value;
  }

  /** The first value of a job that goes on to serve requests. From then on the signal has no effect. */
  async ready(): Promise<unknown> {
    const { value } = await this.next();
    this.call.options.signal?.removeEventListener('abort', this.onAbort);
    this.temporaries.length = 0;
    if (this.interruption) await this.next();
    return value;
  }

  send(request: ToJob): void {
    this.channel.send(request);
  }

  /** Blocks until the job has replied to a command. */
  ask(command: string[]): string {
    this.send({ command });
    while (!this.interruption) {
      const message = this.channel.receiveSoon();
      if (typeof message === 'object' && 'reply' in message) return message.reply;
      this.handle(message);
      if (this.position < this.values.length) throw receivedError(this.values[this.position++] as SentError);
    }
    throw this.interruption.reason;
  }

  /** Frees the thread once nothing refers to `owner`. */
  endWith(owner: object): void {
    dropped.register(owner, this);
  }

  /** A `Loaded` is asked to end, so that its thread can run another job. */
  abandon(): void {
    if (this.call.job !== 'load') void this.return();
    else if (!this.ending) {
      this.send('stop');
      this.next().catch(() => {});
    }
  }

  private take(message: FromJob): void {
    if (typeof message === 'object' && 'temporary' in message) this.temporaries.push(message.temporary);
    else this.inbox.push(message);
    this.wake?.();
  }

  private takeWaiting(): void {
    for (let message = this.channel.poll(); message; message = this.channel.poll()) this.take(message);
  }

  /** The thread keeps the process alive only while the program waits for it. */
  private async arrival(): Promise<void> {
    this.worker.ref();
    await new Promise<void>((wake) => {
      this.wake = wake;
    });
    if (!this.ending) this.worker.unref();
  }

  private handle(message: FromJob): void {
    if (message === 'failed') {
      // The job may have failed in the middle of a value.
      this.reader = new PieceReader();
      this.hasFailed = true;
    } else if (message === 'end') this.finish();
    else if ('callback' in message) this.runCallback(message);
    else if ('piece' in message) {
      this.values = this.reader.read(message.piece);
      this.position = 0;
      Atomics.sub(this.shared, SLOT.unread, 1);
      Atomics.notify(this.shared, SLOT.unread);
      if (this.values.length === 0) return;
      if (this.hasFailed) this.fail(receivedError(this.values.pop() as SentError));
      // From here on the program sets the pace, and it may start other jobs before it reads on.
      this.leaveQueue();
    }
  }

  private runCallback({ callback, args, waits }: Extract<FromJob, { callback: string }>): void {
    const { options } = this.call;
    let outcome: number = CALLBACK.returned;
    try {
      (options[callback] as (...args: unknown[]) => void).apply(options, args);
    } catch (error) {
      outcome = CALLBACK.threw;
      this.thrownByCallback = error;
      if (!waits) void Promise.reject(error);
    }
    if (!waits) return;
    Atomics.store(this.shared, SLOT.callback, outcome);
    Atomics.notify(this.shared, SLOT.callback);
  }

  private fail(error: Error): void {
    const { signal } = this.call.options;
    const isAborted = signal?.aborted && this.call.job !== 'follow';
    this.interruption = {
      reason: isAborted ? signal.reason : error instanceof CallbackError ? this.thrownByCallback : error,
    };
    this.finish();
  }

  private readonly onAbort = (): void => {
    if (this.call.job === 'follow') this.send('stop');
    else if (!(Atomics.or(this.shared, SLOT.state, STATE.aborted) & STATE.held)) {
      void this.stop({ reason: this.call.options.signal?.reason });
    }
  };

  private readonly onError = (error: Error): void => {
    this.threadError = error;
  };

  private readonly onExit = (): void => {
    const { signal } = this.call.options;
    void this.stop({ reason: this.threadError ?? signal?.reason ?? new Error("the job's thread ended early") });
  };

  private leaveQueue(): void {
    this.letNextRun?.();
    this.letNextRun = undefined;
  }

  private detach(): void {
    this.call.options.signal?.removeEventListener('abort', this.onAbort);
    this.worker.off('error', this.onError).off('exit', this.onExit);
    this.leaveQueue();
    this.wake?.();
  }

  /** The job has cleaned up after itself, so its thread can run another. */
  private finish(): void {
    if (this.ending) return;
    this.ending = Promise.resolve();
    giveBack(this.worker);
    this.port.close();
    this.detach();
  }

  private stop(interruption: { reason: unknown } | undefined): Promise<void> {
    if (this.ending) return this.ending;
    this.interruption = interruption;
    this.ending = this.endThread();
    this.detach();
    return this.ending;
  }

  /** Node closes the descriptors that a thread has opened, and ends the threads that it has started. */
  private async endThread(): Promise<void> {
    this.takeWaiting();
    this.port.close();
    await Promise.race([this.worker.terminate(), setTimeout(END_PATIENCE_MILLISECONDS, 0, { ref: false })]);
    await removeTemporaries(this.temporaries);
  }
}
