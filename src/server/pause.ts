import type { CommandProfile } from './command-info.js';
import type { Session } from './session.js';

/** CLIENT PAUSE: holds back all commands, or those that write, for a while. */
export class Pause {
  private scope: 'all' | 'write' | undefined = undefined;
  private until = 0;
  private readonly held = new Set<Session>();

  /** While it is, the data stays as it is: nothing is evicted or actively expired. */
  get isActive(): boolean {
    return this.scope !== undefined;
  }

  get heldCount(): number {
    return this.held.size;
  }

  forget(session: Session): void {
    this.held.delete(session);
  }

  /** A second pause can only lengthen or widen the first. */
  begin(scope: 'all' | 'write', milliseconds: number): void {
    if (this.scope !== 'all') this.scope = scope;
    this.until = Math.max(this.until, Date.now() + milliseconds);
  }

  end(): void {
    this.scope = undefined;
    this.until = 0;
    for (const session of this.held) session.link.wake();
    this.held.clear();
  }

  endIfDue(): void {
    if (this.isActive && Date.now() >= this.until) this.end();
  }

  /** If so, the session is woken when the pause ends. */
  holds(session: Session, profile: CommandProfile): boolean {
    if (this.scope === undefined) return false;
    const queued = profile.command.name === 'exec' ? (session.transaction?.queue ?? []) : [];
    const writes = profile.mayReplicate || queued.some((command) => command.profile.mayReplicate);
    if (this.scope === 'write' && !writes) return false;
    this.held.add(session);
    return true;
  }
}
