import { type ChildProcess, spawn } from 'node:child_process';
import type net from 'node:net';
import { descriptorOf, readArrived } from './sockets.js';

const LISTENER_DESCRIPTOR = 3;
const LINES = 32;

/** Joins each new client to the next spare line, and announces it there with one byte. It quits with its input. */
const PROGRAM = `
const net = require('node:net');
let used = 0;
const listener = net.createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
  const line = new net.Socket({ fd: ${LISTENER_DESCRIPTOR} + ++used });
  if (used === ${LINES}) listener.close();
  line.write('!');
  client.on('error', () => line.destroy()).pipe(line);
  line.on('error', () => client.destroy()).on('close', () => client.destroySoon()).pipe(client);
}).listen({ fd: ${LISTENER_DESCRIPTOR} });
process.stdin.on('close', () => listener.close()).resume();
`;

/**
 * Node accepts connections only from its event loop, which a runaway script blocks, yet SCRIPT KILL usually comes from
 * a new client. So meanwhile a small process accepts them, and relays each over a socket pair that we can poll.
 */
export class AcceptProxy {
  private readonly spareLines: net.Socket[];

  private constructor(
    private readonly child: ChildProcess,
    private readonly admit: (line: net.Socket) => void,
  ) {
    this.spareLines = child.stdio.slice(LISTENER_DESCRIPTOR + 1) as net.Socket[];
    for (const line of this.spareLines) line.on('error', () => line.destroy());
  }

  /** Where the platform does not allow one, new clients wait for the script's end. */
  static hire(listener: net.Server, admit: (line: net.Socket) => void): AcceptProxy | undefined {
    const descriptor = descriptorOf(listener);
    if (descriptor === undefined) return undefined;
    const lines = Array.from({ length: LINES }, () => 'pipe' as const);
    const child = spawn(process.execPath, ['--input-type=commonjs', '-e', PROGRAM], {
      stdio: ['pipe', 'ignore', 'ignore', descriptor, ...lines],
    });
    child.on('error', () => undefined).unref();
    return child.pid === undefined ? undefined : new AcceptProxy(child, admit);
  }

  get isSpent(): boolean {
    return this.spareLines.length === 0;
  }

  poll(): void {
    while (!this.isSpent && readArrived(this.spareLines[0], 1)) this.admit(this.spareLines.shift() as net.Socket);
  }

  /** It still relays for the clients that it has let in, and may let in a last few. */
  dismiss(): void {
    this.child.stdin?.destroy();
    for (const line of this.spareLines.splice(0)) {
      line.unref().once('data', (chunk: Buffer) => {
        this.admit(line);
        if (chunk.length > 1) line.unshift(chunk.subarray(1));
      });
    }
  }
}
