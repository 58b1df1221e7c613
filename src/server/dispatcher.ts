import { performance } from 'node:perf_hooks';
import { ToolError } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { CR, MARKER } from '../encoding/resp/markers.js';
import { quoteWord } from '../encoding/resp/quote-word.js';
import type { Client } from '../engine/client.js';
import type { Args } from '../engine/command.js';
import { CommandError, RelayedError } from '../engine/command-error.js';
import type { Admission } from './admission.js';
import { CROSS_SLOT } from './cluster/cluster-node.js';
import type { CommandInfo } from './command-info.js';
import type { Blocking } from './keyspace/blocking.js';
import type { Tracking } from './keyspace/tracking.js';
import type { Persistence } from './persistence/persistence.js';
import { redacted } from './redaction.js';
import type { ReplicationStream } from './replication/replication-stream.js';
import type { ServerState } from './server-state.js';
import type { BlockedState, Session } from './session.js';

/** Within a pipeline, the engine's clock is set again after this many milliseconds. */
const CLOCK_PRECISION = 0.1;
const MAX_SHOWN_WORD = 2 ** 20;

const { hrtime } = process;

function systemMilliseconds(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] * 1e-6;
}

const ORIGIN = systemMilliseconds() - performance.now();

/** Equals `performance.now()`, which is slower because it checks its receiver. It is read after every command. */
function quickNow(): number {
  return systemMilliseconds() - ORIGIN;
}

function shownWord(word: Slice): string {
  if (word.length <= MAX_SHOWN_WORD) return quoteWord(word);
  return `${quoteWord(Slice.of(word.view().subarray(0, MAX_SHOWN_WORD)))}...`;
}

/** Runs requests, like Redis's `processCommand` and `call`, and records their stats. */
export class Dispatcher {
  /** Called when a script that made the server busy has ended. */
  onBusyEnd: (() => void) | undefined = undefined;
  /** When the last command ended, which is when the next begins: one reading of the time serves both. */
  private lastCommandEnd = 0;
  private clockSetAt = 0;

  constructor(
    private readonly server: ServerState,
    private readonly admission: Admission,
    private readonly blocking: Blocking,
    private readonly tracking: Tracking,
    private readonly stream: ReplicationStream,
    private readonly persistence: Persistence,
  ) {}

  /** Sets the clock. Call it before each batch of commands. */
  begin(): void {
    // A busy script lets other clients in, but the clock stands still until it ends.
    if (this.server.currentSession) return;
    this.lastCommandEnd = quickNow();
    this.clockSetAt = this.lastCommandEnd;
    this.server.advanceClock();
  }

  /** For TIME: the microseconds past the millisecond `now` at which the clock was last set. */
  microsecondsPast(now: number): number {
    return Math.min(Math.max(Math.floor((performance.timeOrigin + this.clockSetAt - now) * 1000), 0), 999);
  }

  /** Answers a request. Returns false, having done nothing, if CLIENT PAUSE postpones it. */
  execute(session: Session, args: Args): boolean {
    const { server } = this;
    const command = server.engine.commands.resolve(args);
    const info = command && server.infoOf(command);
    if (info && server.pause.postpones(session, info, args)) return false;
    const outer = this.setCurrent(session);
    try {
      if (info) session.lastCommand = info.command.name;
      const error = info ? this.admission.refusal(session, info, args) : server.engine.commands.errorFor(args);
      // The invalidations of the keys that were evicted to admit the command come before its reply.
      session.flushPushes();
      const replyStart = session.reply.out.length;
      if (error) this.refuse(session, args, error);
      else this.runOrQueue(session, info as CommandInfo, args);
      session.endRequest(info, replyStart);
    } finally {
      this.restoreCurrent(session, outer);
    }
    if (!outer && info?.touchesArbitraryKeys) server.feed.commit('independent');
    if (!outer) this.endUnit();
    return true;
  }

  /** Runs a command from this replica's primary. It skips admission and CLIENT PAUSE, and its reply is dropped. */
  callForPrimary(session: Session, info: CommandInfo, args: Args): CommandError | undefined {
    const outer = this.setCurrent(session);
    const error = this.call(session, info, args);
    this.restoreCurrent(session, outer);
    session.reply.out.length = 0;
    return error;
  }

  /** Runs a command that has been admitted, for the current session or its script. Returns its error, if any. */
  call(client: Client, info: CommandInfo, args: Args, startedAt = quickNow()): CommandError | undefined {
    const { server } = this;
    const session = server.currentSession as Session;
    const isRetry = session.blocked !== undefined;
    const isShown = server.monitors.size > 0 && !isRetry && !info.has('admin');
    // MONITOR shows a script before the commands that it runs.
    if (isShown && info.has('skip_monitor')) this.showToMonitors(client, info, args);
    const changesBefore = server.engine.changes;
    const error = this.run(client, info, args);
    if (info.writes && server.engine.changes !== changesBefore) this.persistence.changes++;
    this.lastCommandEnd = quickNow();
    if (session.tracking) this.tracking.noteReads(session, info, args);
    if (isShown && !info.has('skip_monitor')) this.showToMonitors(client, info, args);
    const wait = this.blocking.blockIfAsked(session, info, args);
    if (!wait) this.recordCall(session, info, args, this.lastCommandEnd - startedAt);
    else if (wait.retryAt !== undefined && server.isClockRunning) this.retryLater(session, wait.retryAt);
    return error;
  }

  /** Ends an execution unit: propagates its writes, serves the clients that it unblocked, and sends invalidations. */
  endUnit(): void {
    if (this.server.busyError) this.endBusy();
    if (this.lastCommandEnd - this.clockSetAt > CLOCK_PRECISION) this.begin();
    this.server.feed.commit();
    this.serveBlocked();
    this.stream.endUnit();
    this.tracking.endUnit();
  }

  /** Runs the commands of the blocked clients whose keys are ready. */
  serveBlocked(): void {
    if (!this.blocking.hasReadyKeys) return;
    for (const session of this.blocking.readySessions()) this.retry(session);
  }

  /** Runs a blocked client's command again. */
  private retry(session: Session): void {
    const { info, args } = session.blocked as BlockedState;
    const replyStart = session.reply.out.length;
    const outer = this.setCurrent(session);
    this.call(session, info, args, quickNow());
    if (session.replyMode === 'off') session.reply.out.length = replyStart;
    this.restoreCurrent(session, outer);
    this.server.feed.commit();
  }

  private retryLater(session: Session, time: number): void {
    this.blocking.setRetryTimer(session, time, () => {
      this.begin();
      this.retry(session);
      this.endUnit();
    });
  }

  private endBusy(): void {
    this.server.busyError = undefined;
    this.onBusyEnd?.();
  }

  private setCurrent(session: Session): Session | undefined {
    const outer = this.server.currentSession;
    this.server.currentSession = session;
    session.beginReply();
    return outer;
  }

  private restoreCurrent(session: Session, outer: Session | undefined): void {
    this.server.currentSession = outer;
    session.endReply();
  }

  private runOrQueue(session: Session, info: CommandInfo, args: Args): void {
    if (session.transaction && info.isQueuedInMulti) {
      session.transaction.add(info, args);
      session.reply.status('QUEUED');
    } else this.call(session, info, args, this.server.busyError ? undefined : this.lastCommandEnd);
  }

  private refuse(session: Session, args: Args, error: CommandError): void {
    const { server } = this;
    const command = server.engine.commands.find(args);
    let { message } = error;
    if (command) server.infoOf(command).rejectedCalls++;
    if (session.transaction) session.transaction.hasErrors = true;
    if (command?.name === 'exec') {
      server.endTransaction(session);
      if (error !== CROSS_SLOT) message = `EXECABORT Transaction discarded because of: ${message.replace(/^ERR /, '')}`;
    }
    session.reply.error(message);
    server.statistics.countError(message);
  }

  private run(client: Client, info: CommandInfo, args: Args): CommandError | undefined {
    const { out } = client.reply;
    const replyStart = out.length;
    let error: CommandError | undefined;
    const { hard } = this.server.settings['client-output-buffer-limit'].normal;
    // The output limit may abort a read halfway through its reply, but never a write.
    out.limit = info.isReadOnly && hard > 0 ? replyStart + hard : Number.POSITIVE_INFINITY;
    const { clock } = this.server.engine;
    clock.sparesExpired = !info.writes && this.mustSpareExpired(info);
    try {
      this.server.snapshots.beforeCommand(client.db, info.command, args);
      error = client.run(info.command, args);
    } catch (failure) {
      // Running out of room, or a bug of ours, must not take the other clients down.
      if (!(failure instanceof ToolError)) this.server.warn(`${info.command.name}: ${(failure as Error).stack}`);
      error = new CommandError(`ERR ${(failure as Error).message}`);
      out.length = replyStart;
      client.reply.error(error.message);
    }
    clock.sparesExpired = false;
    out.limit = Number.POSITIVE_INFINITY;
    if (out.length > replyStart && out.bytes[replyStart] === MARKER.error) {
      const message = out.bytes.toString('latin1', replyStart + 1, out.bytes.indexOf(CR, replyStart));
      info.failedCalls++;
      if (!(error instanceof RelayedError)) this.server.statistics.countError(message);
    }
    return error;
  }

  /** Whether a read must leave expired keys in place. */
  private mustSpareExpired(info: CommandInfo): boolean {
    const { server } = this;
    if (server.pause.isActive) return true;
    return (
      info.touchesArbitraryKeys && !server.settings['lazyexpire-nested-arbitrary-keys'] && !server.isOutsideAtomicWork
    );
  }

  private recordCall(session: Session, info: CommandInfo, args: Args, milliseconds: number): void {
    const { settings, statistics, slowLog } = this.server;
    statistics.commands++;
    info.calls++;
    info.milliseconds += milliseconds;
    const threshold = settings['slowlog-log-slower-than'];
    if (milliseconds * 1000 < threshold || threshold < 0 || info.has('skip_slowlog')) return;
    slowLog.add(session, redacted(info.command, args), milliseconds * 1000, settings);
    statistics.slow.add(milliseconds);
    info.slow.add(milliseconds);
  }

  private showToMonitors(client: Client, { command }: CommandInfo, args: Args): void {
    const time = ((performance.timeOrigin + quickNow()) / 1000).toFixed(6);
    const { currentSession } = this.server;
    const origin = client === currentSession ? currentSession.link.address : 'lua';
    const words = redacted(command, args).map(shownWord);
    const line = `${time} [${client.dbIndex} ${origin}] ${words.join(' ')}`;
    for (const monitor of this.server.monitors) monitor.push((reply) => reply.status(line));
  }
}
