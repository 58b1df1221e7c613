import { type ChildProcess, spawn } from 'node:child_process';
import type net from 'node:net';
import { descriptorOf, readArrived } from './sockets.js';

const LISTENER_DESCRIPTOR = 3;
const PIPES = 32;

/**
 * The child process. It connects each new client to the next spare pipe, and announces it there with one byte. It stops
 * accepting when its stdin closes.
 */
const PROGRAM = `
const net = require('node:net');
let used = 0;
const listener = net.createServer({ allowHalfOpen: true, noDelay: true }, (client) => {
  const pipe = new net.Socket({ fd: ${LISTENER_DESCRIPTOR} + ++used });
  if (used === ${PIPES}) listener.close();
  pipe.write('!');
  client.on('error', () => pipe.destroy()).pipe(pipe);
  pipe.on('error', () => client.destroy()).on('close', () => client.destroySoon()).pipe(client);
}).listen({ fd: ${LISTENER_DESCRIPTOR} });
process.stdin.on('close', () => listener.close()).resume();
`;

/**
 * Node accepts connections only from its event loop, which a runaway script blocks, yet SCRIPT KILL usually comes from
 * a new client. So meanwhile a small process accepts them, and relays each over a socket pair that we can poll.
 */
export class AcceptProxy {
  private readonly sparePipes: net.Socket[];

  private constructor(
    private readonly child: ChildProcess,
    private readonly admit: (pipe: net.Socket) => void,
  ) {
    this.sparePipes = child.stdio.slice(LISTENER_DESCRIPTOR + 1) as net.Socket[];
    for (const pipe of this.sparePipes) pipe.on('error', () => pipe.destroy());
  }

  /**
   * Returns undefined if the listener has no descriptor or no process can start. New clients then wait for the script's
   * end.
   */
  static start(listener: net.Server, admit: (pipe: net.Socket) => void): AcceptProxy | undefined {
    const descriptor = descriptorOf(listener);
    if (descriptor === undefined) return undefined;
    const pipes = Array.from({ length: PIPES }, () => 'pipe' as const);
    const child = spawn(process.execPath, ['--input-type=commonjs', '-e', PROGRAM], {
      stdio: ['pipe', 'ignore', 'ignore', descriptor, ...pipes],
    });
    child.on('error', () => undefined).unref();
    return child.pid === undefined ? undefined : new AcceptProxy(child, admit);
  }

  get isFull(): boolean {
    return this.sparePipes.length === 0;
  }

  poll(): void {
    while (!this.isFull && readArrived(this.sparePipes[0], 1)) this.admit(this.sparePipes.shift() as net.Socket);
  }

  /** Stops accepting. The process still relays for the clients that it has accepted, and may accept a last few. */
  stop(): void {
    this.child.stdin?.destroy();
    for (const pipe of this.sparePipes.splice(0)) {
      pipe.unref().once('data', (chunk: Buffer) => {
        this.admit(pipe);
        if (chunk.length > 1) pipe.unshift(chunk.subarray(1));
      });
    }
  }
}
