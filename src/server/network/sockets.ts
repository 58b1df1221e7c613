// Socket I/O that bypasses Node's streams, which cost more than a command does and need the event loop. Where a
// platform gives no file descriptor, each function falls back on the stream.
import { readSync, writeSync } from 'node:fs';
import net from 'node:net';
import { workBuffer } from '../../base/words.js';

const CHUNK_SIZE = 64 * 1024;
const MAX_DIRECT_WRITE = 2 ** 20;
const scratch = workBuffer(CHUNK_SIZE);

type WithHandle = { _handle?: { fd?: number } | null };

export function descriptorOf(socket: net.Socket | net.Server): number | undefined {
  const descriptor = (socket as WithHandle)._handle?.fd;
  return descriptor !== undefined && descriptor >= 0 ? descriptor : undefined;
}

/**
 * A socket that takes the place of a paused one. It emits `data` with one shared buffer, borrowed, and the length that
 * was read. A stream would allocate 64 KiB for each read, and Node offers `onread` only when a socket is constructed.
 */
export function withSharedReads(accepted: net.Socket): net.Socket {
  if (descriptorOf(accepted) === undefined) return accepted.resume();
  const handle = (accepted as WithHandle)._handle;
  (accepted as WithHandle)._handle = null;
  accepted.destroy();
  const callback = (length: number): boolean => socket.emit('data', scratch, length);
  const options = { handle, allowHalfOpen: true, onread: { buffer: scratch, callback } };
  const socket = new net.Socket(options);
  return socket;
}

/**
 * Reads what has arrived into a borrowed buffer, without the event loop. EOF and errors are left for the loop to find.
 */
export function readArrived(socket: net.Socket, limit = CHUNK_SIZE): Buffer | undefined {
  const descriptor = descriptorOf(socket);
  // What the stream has buffered would have to come first.
  if (descriptor === undefined || socket.readableLength > 0) return undefined;
  try {
    const length = readSync(descriptor, scratch, 0, limit, null);
    return length > 0 ? scratch.subarray(0, length) : undefined;
  } catch {
    return undefined;
  }
}

function writeAtOnce(socket: net.Socket, descriptor: number | undefined, bytes: Buffer, length: number): number {
  if (descriptor === undefined || socket.writableLength > 0 || length > MAX_DIRECT_WRITE) return 0;
  try {
    return writeSync(descriptor, bytes, 0, length);
  } catch {
    // The stream waits for room, or reports the failure.
    return 0;
  }
}

/** Sends the first `length` bytes to an open socket, and says whether the buffer may be used again. */
export function send(socket: net.Socket, descriptor: number | undefined, bytes: Buffer, length: number): boolean {
  const sent = writeAtOnce(socket, descriptor, bytes, length);
  if (sent === length) return true;
  socket.write(bytes.subarray(sent, length));
  return socket.writableLength === 0;
}
