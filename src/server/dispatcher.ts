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
import type { CommandProfile } from './command-info.js';
import type { Blocking } from './keyspace/blocking.js';
import type { Tracking } from './keyspace/tracking.js';
import type { Persistence } from './persistence/persistence.js';
import { redacted } from './redaction.js';
import type { ReplicationStream } from './replication/replication-stream.js';
import type { ServerState } from './server-state.js';
import type { Session, Waiter } from './session.js';

/** Within a run of commands, the clock is read again after this many milliseconds. */
const CLOCK_PRECISION = 0.1;
const MAX_SHOWN_WORD = 2 ** 20;

const { hrtime } = process;

function systemMilliseconds(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] * 1e-6;
}

const ORIGIN = systemMilliseconds() - performance.now();

/** The same as `performance.now`, which checks its receiver on each call, for the reading after every command. */
function quickNow(): number {
  return systemMilliseconds() - ORIGIN;
}

function shownWord(word: Slice): string {
  if (word.length <= MAX_SHOWN_WORD) return quoteWord(word);
  return `${quoteWord(Slice.of(word.view().subarray(0, MAX_SHOWN_WORD)))}...`;
}

/** Takes each request from its words to its reply, and keeps the accounts. */
export class Dispatcher {
  /** Called when a script that made the server busy has ended. */
  onBusyEnd: (() => void) | undefined = undefined;
  /** When the last command ended, which is when the next begins: one reading of the time serves both. */
  private mark = 0;
  private clockSetAt = 0;

  constructor(
    private readonly server: ServerState,
    private readonly admission: Admission,
    private readonly blocking: Blocking,
    private readonly tracking: Tracking,
    private readonly stream: ReplicationStream,
    private readonly persistence: Persistence,
  ) {}

  /** Must precede each run of commands. */
  begin(): void {
    // A script that has overrun lets other clients in, but time stands still until it ends.
    if (this.server.currentSession) return;
    this.mark = quickNow();
    this.clockSetAt = this.mark;
    this.server.advanceClock();
  }

  /** How far into the millisecond `now` the clock was last set. */
  microsecondsPast(now: number): number {
    return Math.min(Math.max(Math.floor((performance.timeOrigin + this.clockSetAt - now) * 1000), 0), 999);
  }

  /** Answers a request. Returns false, having done nothing, if CLIENT PAUSE holds it back. */
  execute(session: Session, args: Args): boolean {
    const { server } = this;
    const command = server.engine.commands.resolve(args);
    const profile = command && server.profileOf(command);
    if (profile && server.pause.holds(session, profile)) return false;
    const replyStart = session.reply.out.length;
    const outer = this.enter(session);
    try {
      if (profile) this.admit(session, profile, args);
      else this.refuse(session, args, server.engine.commands.errorFor(args));
      session.endRequest(profile, replyStart);
    } finally {
      this.leave(session, outer);
    }
    if (!outer && profile?.browsesKeys) server.feed.commit('independent');
    if (!outer) this.settle();
    return true;
  }

  /** Runs a command of this replica's primary, which nothing may refuse or hold back, and which gets no reply. */
  obey(session: Session, profile: CommandProfile, args: Args): CommandError | undefined {
    const outer = this.enter(session);
    const error = this.call(session, profile, args);
    this.leave(session, outer);
    session.reply.out.length = 0;
    return error;
  }

  /** Runs a command that has been admitted, for the current session or its script. Returns its error, if any. */
  call(client: Client, profile: CommandProfile, args: Args, startedAt = quickNow()): CommandError | undefined {
    const { server } = this;
    const session = this.server.currentSession as Session;
    const isRetry = session.waiter !== undefined;
    const isShown = server.monitors.size > 0 && !isRetry && !profile.has('admin');
    // A script is shown before the commands that it runs.
    if (isShown && profile.has('skip_monitor')) this.showToMonitors(client, profile, args);
    const changesBefore = server.engine.changes;
    const error = this.run(client, profile, args);
    if (profile.writes && server.engine.changes !== changesBefore) this.persistence.changes++;
    this.mark = quickNow();
    if (session.tracking) this.tracking.noteReads(session, profile, args);
    if (isShown && !profile.has('skip_monitor')) this.showToMonitors(client, profile, args);
    const wait = this.blocking.parkIfAsked(session, profile, args);
    if (!wait) this.account(session, profile, args, this.mark - startedAt);
    else if (wait.retryAt !== undefined && server.isClockRunning) this.retryLater(session, wait.retryAt);
    return error;
  }

  /** Ends a unit of work: its changes go to the followers, and blocked clients get what it has brought them. */
  settle(): void {
    if (this.server.busyError) this.endBusy();
    if (this.mark - this.clockSetAt > CLOCK_PRECISION) this.begin();
    this.server.feed.commit();
    this.serveBlocked();
    this.stream.settle();
    this.tracking.settle();
  }

  /** Runs the commands of the blocked clients whose keys are ready. */
  serveBlocked(): void {
    if (!this.blocking.hasReadyKeys) return;
    for (const session of this.blocking.readySessions()) this.retry(session);
  }

  /** Runs a blocked client's command again. */
  private retry(session: Session): void {
    const { profile, args } = session.waiter as Waiter;
    const replyStart = session.reply.out.length;
    const outer = this.enter(session);
    this.call(session, profile, args, quickNow());
    if (session.replyMode === 'off') session.reply.out.length = replyStart;
    this.leave(session, outer);
    this.server.feed.commit();
  }

  private retryLater(session: Session, time: number): void {
    this.blocking.setRetryTimer(session, time, () => {
      this.begin();
      this.retry(session);
      this.settle();
    });
  }

  private endBusy(): void {
    this.server.busyError = undefined;
    this.onBusyEnd?.();
  }

  private enter(session: Session): Session | undefined {
    const outer = this.server.currentSession;
    this.server.currentSession = session;
    session.beginReply();
    return outer;
  }

  private leave(session: Session, outer: Session | undefined): void {
    this.server.currentSession = outer;
    session.endReply();
  }

  private admit(session: Session, profile: CommandProfile, args: Args): void {
    session.lastCommand = profile.command.name;
    const error = this.admission.refusal(session, profile, args);
    if (error) this.refuse(session, args, error);
    else if (session.transaction && profile.isQueuedInMulti) {
      session.transaction.add(profile, args);
      session.reply.status('QUEUED');
    } else this.call(session, profile, args, this.server.busyError ? undefined : this.mark);
  }

  private refuse(session: Session, args: Args, error: CommandError): void {
    const { server } = this;
    const command = server.engine.commands.find(args);
    let { message } = error;
    if (command) server.profileOf(command).rejectedCalls++;
    if (session.transaction) session.transaction.isSpoiled = true;
    if (command?.name === 'exec') {
      server.endTransaction(session);
      if (error !== CROSS_SLOT) message = `EXECABORT Transaction discarded because of: ${message.replace(/^ERR /, '')}`;
    }
    session.reply.error(message);
    server.statistics.countError(message);
  }

  private run(client: Client, profile: CommandProfile, args: Args): CommandError | undefined {
    const { out } = client.reply;
    const replyStart = out.length;
    let error: CommandError | undefined;
    const { hard } = this.server.settings['client-output-buffer-limit'].normal;
    // Only a read can be given up halfway.
    out.limit = profile.onlyReads && hard > 0 ? replyStart + hard : Number.POSITIVE_INFINITY;
    try {
      this.server.instants.beforeCommand(client.db, profile.command, args);
      error = client.run(profile.command, args);
    } catch (failure) {
      // Running out of room, or a bug of ours, must not take the other clients down.
      if (!(failure instanceof ToolError)) this.server.warn(`${profile.command.name}: ${(failure as Error).stack}`);
      error = new CommandError(`ERR ${(failure as Error).message}`);
      out.length = replyStart;
      client.reply.error(error.message);
    }
    out.limit = Number.POSITIVE_INFINITY;
    if (out.length > replyStart && out.bytes[replyStart] === MARKER.error) {
      const message = out.bytes.toString('latin1', replyStart + 1, out.bytes.indexOf(CR, replyStart));
      profile.failedCalls++;
      if (!(error instanceof RelayedError)) this.server.statistics.countError(message);
    }
    return error;
  }

  private account(session: Session, profile: CommandProfile, args: Args, milliseconds: number): void {
    const { settings, statistics, slowLog } = this.server;
    statistics.commands++;
    profile.calls++;
    profile.milliseconds += milliseconds;
    const threshold = settings['slowlog-log-slower-than'];
    if (milliseconds * 1000 < threshold || threshold < 0 || profile.has('skip_slowlog')) return;
    slowLog.add(session, redacted(profile.command, args), milliseconds * 1000, settings['slowlog-max-len']);
  }

  private showToMonitors(client: Client, { command }: CommandProfile, args: Args): void {
    const time = ((performance.timeOrigin + quickNow()) / 1000).toFixed(6);
    const { currentSession } = this.server;
    const origin = client === currentSession ? currentSession.link.address : 'lua';
    const words = redacted(command, args).map(shownWord);
    const line = `${time} [${client.dbIndex} ${origin}] ${words.join(' ')}`;
    for (const monitor of this.server.monitors) monitor.push((reply) => reply.status(line));
  }
}
