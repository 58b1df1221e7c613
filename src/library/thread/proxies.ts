// Stand-ins for the results that have methods. The data stays on the thread that loaded it, where `main.ts` answers.

import { type CommandWord, type Loaded, parseReply, replyValue, wordBytes } from '../../jobs/exec/exec.js';
import type { RunningServer } from '../../server/start-server.js';
import type { JobCall } from '../jobs.js';
import { receivedError, type SentError } from './protocol.js';
import type { ThreadJob } from './thread-job.js';

/** V8 starts a full collection once this much has been allocated outside its heap. */
const BALLAST_SIZE = 64 * 2 ** 20;

/**
 * Only a collection on this thread can free the thread of a dropped `Loaded`, but V8 does not see that thread's memory.
 * So each has a buffer that V8 does count. It is never written, so it takes addresses and no memory.
 */
const ballast = new WeakMap<object, ArrayBuffer>();

async function loadedOn(job: ThreadJob): Promise<Loaded> {
  await job.ready();
  // Bytes travel as latin1, since a string is quicker to send than a Buffer.
  const call = (...command: CommandWord[]): ReturnType<Loaded['call']> => {
    const reply = job.ask(command.map((word) => wordBytes(word).toString('latin1')));
    return replyValue(parseReply(Buffer.from(reply, 'latin1')));
  };
  ballast.set(call, new ArrayBuffer(BALLAST_SIZE));
  job.endWith(call);
  return { call };
}

/** After the server's address, the job yields the outcome of each `close`. It ends when the server has stopped. */
async function serverOn(job: ThreadJob): Promise<RunningServer> {
  const address = (await job.ready()) as Omit<RunningServer, 'close' | 'closed'>;
  const closing: ((failure?: SentError) => void)[] = [];
  let isClosed = false;
  async function watch(): Promise<void> {
    try {
      for await (const failure of job) closing.shift()?.(failure as SentError | undefined);
    } finally {
      isClosed = true;
      for (const settle of closing) settle();
    }
  }
  async function close({ force = false } = {}): Promise<void> {
    if (isClosed) return;
    job.send({ close: { force } });
    const failure = await new Promise<SentError | undefined>((settle) => closing.push(settle));
    if (failure) throw receivedError(failure);
  }
  return { ...address, closed: watch(), close };
}

/** Undefined for a job whose result is plain data. */
export function proxyFor(name: JobCall['job'], job: ThreadJob): Promise<Loaded | RunningServer> | undefined {
  if (name === 'load') return loadedOn(job);
  return name === 'startServer' ? serverOn(job) : undefined;
}
