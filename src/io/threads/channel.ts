// Readers and writers are synchronous, while zlib's streams, age and the AWS SDK are not. So those run on threads of
// their own, and the job's thread blocks on a channel until they answer.
import { MessageChannel, type MessagePort, receiveMessageOnPort, SHARE_ENV } from 'node:worker_threads';
import { DamageError, type Place, ToolError, TruncatedError, UnsupportedError, UsageError } from '../../base/errors.js';
import { RefusedError, UnavailableError } from '../../remote/remote-error.js';
import { startThread } from '../../runtime/workers.js';
import { ConflictError, MissingError } from '../bucket/transfer.js';

export interface ChannelEnd {
  port: MessagePort;
  /** For each side, how many messages have been sent to it; then whether the worker has started. */
  counters: Int32Array;
  side: 0 | 1;
}

/** An error as plain data. */
export interface Failure {
  name: string;
  message: string;
  stack: string | undefined;
  place?: Place & { hint?: string };
}

const STARTED = 2;
const START_MILLISECONDS = 120_000;
const WATCH_MILLISECONDS = 0.05;
const MAX_MISSES = 8;
const WATCH_AGAIN_EVERY = 32;
/** V8 would reserve several times as much address space for compiled code, which counts under `ulimit -v`. */
const CODE_RANGE_MEBIBYTES = 32;
const ERRORS = [
  ConflictError,
  DamageError,
  MissingError,
  RefusedError,
  TruncatedError,
  UnavailableError,
  UnsupportedError,
  UsageError,
];

export function failureOf(error: unknown): Failure {
  const { name, message, stack } = error as Error;
  return { name, message, stack, place: error instanceof ToolError ? { ...error.place, hint: error.hint } : undefined };
}

export function errorOf({ name, message, stack, place }: Failure): Error {
  if (!place) return Object.assign(new Error(message), { name, stack });
  return new (ERRORS.find((kind) => kind.name === name) ?? ToolError)(message, place);
}

/** A Buffer arrives from another thread as a plain Uint8Array. */
export const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export const newCounters = (): Int32Array => new Int32Array(new SharedArrayBuffer(3 * Int32Array.BYTES_PER_ELEMENT));

export class Channel<Sent, Received> {
  /** How many calls of `receiveSoon` in a row have had to sleep. */
  private misses = 0;

  constructor(private readonly end: ChannelEnd) {
    if (end.side === 1) Atomics.store(end.counters, STARTED, 1);
  }

  /** `moved` is given away with all of its ArrayBuffer, instead of being copied. */
  send(message: Sent, moved?: Uint8Array): void {
    this.post({ message }, moved);
  }

  /** Has the other side throw, at this point among the messages. */
  fail(error: unknown): void {
    this.post({ failure: failureOf(error) });
  }

  /** The next message, if one is waiting. */
  poll(): Received | undefined {
    const letter = receiveMessageOnPort(this.end.port)?.message;
    if (letter?.failure) throw errorOf(letter.failure);
    return letter?.message;
  }

  /** Blocks until there is a message. */
  receive(): Received {
    const { counters, side } = this.end;
    for (;;) {
      const count = Atomics.load(counters, side);
      const message = this.poll();
      if (message !== undefined) return message;
      const isLate = Atomics.wait(counters, side, count, START_MILLISECONDS) === 'timed-out';
      if (isLate && Atomics.load(counters, STARTED) === 0)
        throw new ToolError('a second thread could not be started', {
          hint: 'Raise the limits on memory and processes: see `ulimit -v` and `ulimit -u`.',
        });
    }
  }

  /** Like `receive`, but it first watches for a moment: waking a thread takes longer than most commands do. */
  receiveSoon(): Received {
    const { counters, side } = this.end;
    const count = Atomics.load(counters, side);
    const waiting = this.poll();
    if (waiting !== undefined) return waiting;
    // Where both threads share a core, watching only keeps the other from answering, so it is then tried seldom.
    if (this.misses < MAX_MISSES || ++this.misses % WATCH_AGAIN_EVERY === 0) {
      const until = performance.now() + WATCH_MILLISECONDS;
      while (Atomics.load(counters, side) === count && performance.now() < until);
      this.misses = Atomics.load(counters, side) === count ? this.misses + 1 : 0;
    }
    return this.receive();
  }

  /** For a side that does not block. */
  listen(handle: (message: Received) => void): void {
    this.end.port.on('message', ({ message }) => handle(message));
  }

  private post(letter: { message: Sent } | { failure: Failure }, moved?: Uint8Array): void {
    const { port, counters, side } = this.end;
    port.postMessage(letter, moved ? [moved.buffer as ArrayBuffer] : []);
    Atomics.add(counters, 1 - side, 1);
    Atomics.notify(counters, 1 - side);
  }
}

/** Starts a thread on `threads/main.ts`. It does not keep the process alive. */
export function startIoThread<Sent, Received>(task: object): { channel: Channel<Sent, Received>; stop(): void } {
  const { port1, port2 } = new MessageChannel();
  const counters = newCounters();
  const worker = startThread('#io-worker.js', {
    workerData: { task, end: { port: port2, counters, side: 1 } satisfies ChannelEnd },
    transferList: [port2],
    env: SHARE_ENV,
    resourceLimits: { codeRangeSizeMb: CODE_RANGE_MEBIBYTES },
  });
  // Its failures come through the channel.
  worker.on('error', () => {}).unref();
  return { channel: new Channel({ port: port1, counters, side: 0 }), stop: () => void worker.terminate() };
}
