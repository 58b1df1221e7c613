// Synchronous calls to buckets and web servers. `storage-worker.ts` makes the requests.
import type { TransferOptions } from '../bucket/transfer.js';
import { orNothing } from '../file-error.js';
import type { BegunUpload } from '../output/interruption.js';
import { type Channel, errorOf, startIoThread } from './channel.js';
import type { Answer, Call, StorageMethods } from './storage-worker.js';

type Method = keyof StorageMethods;
type Result<Name extends Method> = Awaited<ReturnType<StorageMethods[Name]>>;

/** It is started on first use and then kept, since loading the SDK takes a large part of a second. */
let shared: Channel<Call, Answer> | undefined;
let lastNumber = 0;
/** Answers that came while another was being waited for, by ticket. */
const early = new Map<number, Answer>();

function channel(): Channel<Call, Answer> {
  shared ??= startIoThread<Call, Answer>({ kind: 'storage' }).channel;
  return shared;
}

/** Only these of a job's options go to the other thread, since callbacks cannot. */
export function transferOptions({ timeout, retries, tlsCa }: TransferOptions): TransferOptions {
  return { timeout, retries, tlsCa };
}

/** One download, one upload or one request. It must be closed. */
export class StorageHandle {
  private readonly handle = ++lastNumber;
  private readonly tickets = new Set<number>();

  /** Starts a call, and returns a function that waits for its result. A block among the arguments is given away. */
  post<Name extends Method>(method: Name, ...args: Parameters<StorageMethods[Name]>): () => Result<Name> {
    const ticket = ++lastNumber;
    const [first] = args as unknown[];
    channel().send({ ticket, handle: this.handle, method, args }, first instanceof Uint8Array ? first : undefined);
    this.tickets.add(ticket);
    return () => {
      while (!early.has(ticket)) {
        const answer = channel().receive();
        early.set(answer.ticket, answer);
      }
      const { result, failure } = early.get(ticket) as Answer;
      early.delete(ticket);
      this.tickets.delete(ticket);
      if (failure) throw errorOf(failure);
      return result as Result<Name>;
    };
  }

  call<Name extends Method>(method: Name, ...args: Parameters<StorageMethods[Name]>): Result<Name> {
    return this.post(method, ...args)();
  }

  /** Ends a download, or aborts an upload that was not completed. */
  close(): void {
    this.call('close');
    for (const ticket of this.tickets) early.delete(ticket);
  }
}

export function callStorage<Name extends Method>(
  method: Name,
  ...args: Parameters<StorageMethods[Name]>
): Result<Name> {
  const handle = new StorageHandle();
  try {
    return handle.call(method, ...args);
  } finally {
    handle.close();
  }
}

/** Aborts the upload of a job that was stopped. Somebody is waiting for the job to end, so it is tried only once. */
export function abandonUpload({ url, options, id }: BegunUpload): void {
  orNothing(() => callStorage('abortUpload', url, { ...options, retries: 0, timeout: 5 }, id));
}
