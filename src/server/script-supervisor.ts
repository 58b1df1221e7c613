import { performance } from 'node:perf_hooks';
import { busyError } from '../commands/scripting/scripting-command.js';
import type { Args, Command } from '../engine/command.js';
import { CommandError } from '../engine/command-error.js';
import { PROPAGATE, type ScriptHost, type ScriptRun } from '../engine/scripting/script-run.js';
import type { Admission } from './admission.js';
import { OUT_OF_MEMORY } from './admission.js';
import type { Dispatcher } from './dispatcher.js';
import type { Eviction } from './keyspace/eviction.js';
import type { Network } from './network/network.js';
import type { ServerState } from './server-state.js';

const POLL_MILLISECONDS = 2;
const FOREIGN_KEY = new CommandError('ERR Script attempted to access a non local key in a cluster node');
const NOT_IN_CLUSTER = new CommandError("ERR Can not run script on cluster, 'no-cluster' flag is set.");

/** Applies the server's ACL, OOM, read-only and cluster rules to scripts, and replies -BUSY while one runs too long. */
export class ScriptSupervisor implements ScriptHost {
  allowsNoscript = false;
  private polledAt = 0;

  constructor(
    private readonly server: ServerState,
    private readonly admission: Admission,
    private readonly eviction: Eviction,
    private readonly dispatcher: Dispatcher,
    private readonly network: Network,
  ) {
    dispatcher.onBusyEnd = () => network.endPolling();
  }

  admit({ invocation: { flags } }: ScriptRun): CommandError | undefined {
    if (this.server.cluster && flags?.includes('no-cluster')) return NOT_IN_CLUSTER;
    if (!flags || flags.includes('no-writes')) return undefined;
    const lacksMemory = this.eviction.isOutOfMemory && !flags.includes('allow-oom');
    return lacksMemory ? OUT_OF_MEMORY : this.admission.writeRefusal();
  }

  checkCall(run: ScriptRun, command: Command, args: Args): CommandError | undefined {
    const denial = this.denial(command, args);
    if (denial) return new CommandError(`ERR ACL failure in script: ${denial}`);
    if (this.server.cluster?.ownsKeysOf(command, args) === false) return FOREIGN_KEY;
    // A script that has begun to write must be allowed to finish, or it would not be atomic.
    if (run.hasWritten) return undefined;
    const { writes, isDenyOom } = this.server.infoOf(command);
    const lacksMemory = this.eviction.isOutOfMemory && !run.invocation.flags?.includes('allow-oom');
    return (
      (writes ? this.admission.writeRefusal() : undefined) ?? (isDenyOom && lacksMemory ? OUT_OF_MEMORY : undefined)
    );
  }

  permits(command: Command, args: Args): boolean {
    return this.denial(command, args) === undefined;
  }

  refused(command: Command | undefined, error: CommandError): void {
    if (command) this.server.infoOf(command).rejectedCalls++;
    this.server.statistics.countError(error.message);
  }

  execute(run: ScriptRun, command: Command, args: Args): CommandError | undefined {
    const { feed } = this.server;
    feed.isMuted = (run.propagation & PROPAGATE.toAof) === 0;
    const error = this.dispatcher.call(run.client, this.server.infoOf(command), args);
    feed.isMuted = false;
    return error;
  }

  tick(run: ScriptRun): void {
    const now = performance.now();
    const threshold = this.server.settings['busy-reply-threshold'];
    if (threshold === 0 || now - run.startedAt < threshold || now - this.polledAt < POLL_MILLISECONDS) return;
    this.polledAt = now;
    this.server.busyError = busyError(run.invocation.kind);
    this.network.poll();
    run.killed ||= this.server.isStopped;
  }

  private denial(command: Command, args: Args): string | undefined {
    return this.server.currentSession?.user.denial(this.server.infoOf(command), args);
  }
}
