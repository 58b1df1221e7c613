import type { Args } from '../engine/command.js';
import type { Scripting } from '../engine/scripting/scripting.js';
import type { CommandInfo } from './command-info.js';
import type { Session } from './session.js';

/** CLIENT PAUSE: postpones all commands, or those that write, for a while. */
export class Pause {
  private scope: 'all' | 'write' | undefined = undefined;
  private until = 0;
  private readonly postponed = new Set<Session>();

  constructor(private readonly scripting: Scripting) {}

  /** During a pause the data must not change, so no key is evicted or expired. */
  get isActive(): boolean {
    return this.scope !== undefined;
  }

  get postponedCount(): number {
    return this.postponed.size;
  }

  forget(session: Session): void {
    this.postponed.delete(session);
  }

  /** A second pause can only lengthen or widen the first. */
  begin(scope: 'all' | 'write', milliseconds: number): void {
    if (this.scope !== 'all') this.scope = scope;
    this.until = Math.max(this.until, Date.now() + milliseconds);
  }

  end(): void {
    this.scope = undefined;
    this.until = 0;
    for (const session of this.postponed) session.link.wake();
    this.postponed.clear();
  }

  endIfDue(): void {
    if (this.isActive && Date.now() >= this.until) this.end();
  }

  /** Whether the pause postpones this command. If it does, the session is woken when the pause ends. */
  postpones(session: Session, info: CommandInfo, args: Args): boolean {
    if (this.scope === undefined) return false;
    const queued = info.command.name === 'exec' ? (session.transaction?.queue ?? []) : [];
    const writes = [{ info, args }, ...queued].some((command) => this.mayReplicate(command.info, command.args));
    if (this.scope === 'write' && !writes) return false;
    this.postponed.add(session);
    return true;
  }

  private mayReplicate({ mayReplicate, command }: CommandInfo, args: Args): boolean {
    return mayReplicate && !this.scripting.flagsOfCallee(command.name, args)?.includes('no-writes');
  }
}
