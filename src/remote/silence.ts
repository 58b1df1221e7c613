// Times out a connection whose server is silent. A server sends nothing until a whole command has arrived, so a slow
// upload must be told apart from a dead server.
import type { Socket } from 'node:net';

interface Exchange {
  socket: Socket;
  /** In milliseconds. */
  timeout: number;
  isAwaitingReply(): boolean;
  /** How much of an unfinished command the server has read, if it can be asked. */
  askReceived(): Promise<number | undefined>;
}

/** The timeout is counted in timer ticks and not by the clock, so that a busy event loop is not taken for silence. */
const CHECKS_PER_TIMEOUT = 4;

interface SocketHandle {
  writeQueueSize?: number;
  /** The TCP handle under that of TLS. */
  _parent?: SocketHandle;
}

/**
 * The bytes that the kernel has yet to accept. The public `writableLength` does not change until a whole write is done.
 */
function unsentBytes(socket: Socket): number | undefined {
  const handle = (socket as { _handle?: SocketHandle })._handle;
  return (handle?._parent ?? handle)?.writeQueueSize;
}

export function timeOut(socket: Socket): void {
  socket.destroy(Object.assign(new Error(), { code: 'ETIMEDOUT' }));
}

/** Destroys the socket once a reply is due and no byte has moved either way for the length of the timeout. */
export function endOnSilence({ socket, timeout, isAwaitingReply, askReceived }: Exchange): void {
  let traffic: string | undefined;
  let received: number | undefined;
  let silentChecks = 0;
  let isAsking = false;

  // Megabytes can wait in the buffers of the kernel or of a tunnel, and only the server sees those move.
  async function askServer(): Promise<void> {
    isAsking = true;
    const answer = await askReceived();
    if (answer !== undefined && received !== undefined && answer !== received) silentChecks = 0;
    received = answer;
    isAsking = false;
  }

  const timer = setInterval(() => {
    const earlier = traffic;
    traffic = isAwaitingReply() ? `${socket.bytesRead} ${unsentBytes(socket)}` : undefined;
    if (traffic === undefined || traffic !== earlier) silentChecks = 0;
    else if (++silentChecks >= CHECKS_PER_TIMEOUT) timeOut(socket);
    else if (!isAsking) void askServer();
  }, timeout / CHECKS_PER_TIMEOUT);
  timer.unref();
  socket.once('close', () => clearInterval(timer));
}
