import { readSync } from 'node:fs';
import type net from 'node:net';

const CHUNK_SIZE = 64 * 1024;
const scratch = Buffer.allocUnsafeSlow(CHUNK_SIZE);

/** Node has no public way to this, and on Windows there is none. */
export function descriptorOf(socket: net.Socket | net.Server): number | undefined {
  const descriptor = (socket as { _handle?: { fd?: number } })._handle?.fd;
  return descriptor !== undefined && descriptor >= 0 ? descriptor : undefined;
}

/** Reads what has arrived, without the event loop. The socket's end or failure is left for the loop to find. */
export function readArrived(socket: net.Socket, limit = CHUNK_SIZE): Buffer | undefined {
  const descriptor = descriptorOf(socket);
  // What the stream has buffered would have to come first.
  if (descriptor === undefined || socket.readableLength > 0) return undefined;
  try {
    const length = readSync(descriptor, scratch, 0, limit, null);
    return length > 0 ? Buffer.from(scratch.subarray(0, length)) : undefined;
  } catch {
    return undefined;
  }
}
