// The program that called the library, as a job's thread sees it. `thread-job.ts` is the other side.

import { resolve } from 'node:path';
import type { Progress } from '../../io/input/input.js';
import { setOutputWatcher } from '../../io/output/interruption.js';
import { Channel } from '../../io/threads/channel.js';
import { PieceWriter } from './pieces.js';
import {
  CALLBACK,
  CallbackError,
  type FromJob,
  type Order,
  SLOT,
  STATE,
  sendableError,
  type ToJob,
} from './protocol.js';

/** How far a job may run ahead of a program that reads its items. */
const PIECES_AHEAD = 4;
/** The job waits while a callback runs, so progress is passed on only this often. */
const PROGRESS_MILLISECONDS = 20;

export class Caller {
  readonly channel: Channel<FromJob, ToJob>;
  /** Whether the job has given its result and now serves requests. Its callbacks then do not hold it up. */
  isServing = false;
  private readonly shared: Int32Array;
  private readonly writer = new PieceWriter((piece) => {
    while (Atomics.wait(this.shared, SLOT.unread, PIECES_AHEAD) !== 'not-equal');
    Atomics.add(this.shared, SLOT.unread, 1);
    this.channel.send({ piece }, piece.tokens);
  });
  /** How many reasons there are not to end this thread now. */
  private holds: number;
  private hasCommitted = false;
  private progress: Parameters<Progress> | undefined = undefined;
  private lastFile: string | undefined = undefined;
  private nextProgressAt = 0;

  constructor(private readonly order: Order) {
    this.channel = new Channel(order.end);
    this.shared = order.shared;
    this.holds = Atomics.load(this.shared, SLOT.state) & STATE.held ? 1 : 0;
    if (this.holds === 0) this.watchOutputs();
    else setOutputWatcher(undefined);
  }

  /** The options that are functions. `onProgress` is always among them, since it also sends what has been waiting. */
  callbacks(): Record<string, unknown> {
    const relays = this.order.callbacks.map((name) => [name, (...args: unknown[]) => this.callBack(name, args)]);
    return { ...Object.fromEntries(relays), onProgress: this.onProgress };
  }

  /** Values wait until they fill a piece, or until `flush`. */
  write(value: unknown): void {
    this.writer.write(value);
  }

  flush(): void {
    const { progress } = this;
    this.progress = undefined;
    this.writer.flush();
    if (progress && this.order.callbacks.includes('onProgress')) this.callBack('onProgress', progress);
  }

  end(): void {
    this.flush();
    this.channel.send('end');
  }

  fail(error: unknown): void {
    this.writer.flush();
    this.channel.send('failed');
    this.writer.write(sendableError(error));
    this.writer.flush();
  }

  private readonly onProgress: Progress = (...progress) => {
    const [file] = progress;
    if (file !== this.lastFile) this.flush();
    this.progress = progress;
    if (file !== this.lastFile || performance.now() >= this.nextProgressAt) {
      this.flush();
      this.nextProgressAt = performance.now() + PROGRESS_MILLISECONDS;
    }
    this.lastFile = file;
    if (!this.hasCommitted && Atomics.load(this.shared, SLOT.state) & STATE.aborted) throw new Error('it was aborted');
  };

  /** The job waits for the callback, and fails if that throws, as it would on the caller's thread. */
  private callBack(callback: string, args: unknown[]): void {
    const { shared, isServing } = this;
    this.writer.flush();
    Atomics.store(shared, SLOT.callback, CALLBACK.running);
    this.channel.send({ callback, args, waits: !isServing });
    if (isServing) return;
    while (Atomics.wait(shared, SLOT.callback, CALLBACK.running) !== 'not-equal');
    if (Atomics.load(shared, SLOT.callback) === CALLBACK.threw) throw new CallbackError();
  }

  /** In a worker, `process.exit` ends only the thread. The caller then removes what the job has left. */
  private endIfAborted(state: number): void {
    if (state & STATE.aborted) process.exit();
  }

  private hold(): void {
    if (this.holds++ === 0) this.endIfAborted(Atomics.or(this.shared, SLOT.state, STATE.held));
  }

  private watchOutputs(): void {
    setOutputWatcher({
      noteTemporary: (left) => this.channel.send({ temporary: typeof left === 'string' ? resolve(left) : left }),
      uninterrupted: <T>(work: () => T): T => {
        this.hold();
        try {
          return work();
        } finally {
          if (--this.holds === 0) this.endIfAborted(Atomics.and(this.shared, SLOT.state, ~STATE.held));
        }
      },
      // An output that has appeared cannot be taken back, so from here on the job runs to its end.
      noteCommit: () => {
        this.flush();
        this.hold();
        this.hasCommitted = true;
      },
    });
  }
}
