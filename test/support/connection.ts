import { once } from 'node:events';
import net from 'node:net';
import { ByteWriter } from '../../src/cursors/byte-writer.js';
import { writeCommand } from '../../src/encoding/resp/command-writer.js';
import { ReplyReader } from '../../src/encoding/resp/reply-reader.js';

/** A reply as tests write it: latin1 strings, numbers, null, arrays, and `{ error }`. */
export function plainReply(reply) {
  if (reply.kind === 'error') return { error: reply.text };
  if ('items' in reply) return reply.items.map(plainReply);
  if ('bytes' in reply) return reply.bytes.toString('latin1');
  return reply.text ?? reply.value ?? null;
}

/** Commands as RESP. Strings are latin1. */
export function encodeCommands(commands) {
  const out = new ByteWriter();
  for (const command of commands) writeCommand(out, command);
  return out.toBuffer();
}

/** A pipelining client of a server on loopback. */
export async function connect(port) {
  const socket = net.connect({ port, host: '127.0.0.1', noDelay: true });
  await once(socket, 'connect');
  const waiting = [];
  let unread = Buffer.alloc(0);
  socket.on('data', (chunk) => {
    unread = Buffer.concat([unread, chunk]);
    const reader = new ReplyReader(unread);
    for (let reply = reader.next(); reply; reply = reader.next()) waiting.shift()?.resolve(reply);
    unread = unread.subarray(reader.position);
  });
  socket.on('error', () => {});
  socket.on('close', () => {
    for (const { reject } of waiting.splice(0)) reject(new Error('the server closed the connection'));
  });
  const send = (command) => {
    socket.write(encodeCommands([command]));
    return new Promise((resolve, reject) => waiting.push({ resolve, reject }));
  };
  return {
    /** Answers with the reply as `ReplyReader` gives it, RESP types included. */
    send,
    call: async (...command) => plainReply(await send(command)),
    close: () => socket.destroy(),
  };
}
