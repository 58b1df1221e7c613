import type { EngineState } from '../engine-state.js';
import type { Rand48 } from './libraries/random.js';
import type { Supervisor } from './sandbox.js';
import type { ScriptRun } from './script-run.js';
import { ScriptSandbox } from './script-sandbox.js';
import { OWN_RELEASE } from './server-versions.js';
import { sha1Hex } from './sha1.js';
import { declaredFlags, type ScriptFlag } from './shebang.js';

export interface Script {
  readonly sha: string;
  readonly body: Buffer;
  readonly flags: readonly ScriptFlag[] | undefined;
}

/** How many scripts that came only by EVAL are remembered. */
const MAX_EVICTABLE = 500;

/** The scripts that EVALSHA can name. The interpreter starts when the first of them is compiled. */
export class ScriptCache {
  /** For INFO's `evicted_scripts`. */
  evictions = 0;
  private readonly bySha = new Map<string, Script>();
  private readonly saved = new Set<Script>();
  /** The SHA-1s of the scripts that came by EVAL, the least recently used first. */
  private readonly evictable = new Set<string>();
  private sandbox: ScriptSandbox | undefined = undefined;

  constructor(
    private readonly engine: Pick<EngineState, 'clock' | 'answersAs'>,
    private readonly random: Rand48,
  ) {}

  get size(): number {
    return this.bySha.size;
  }

  /** For INFO's `used_memory_lua`. */
  get interpreterBytes(): number {
    return this.sandbox?.isBroken === false ? this.sandbox.lua.bytesInUse : 0;
  }

  find(sha: string): Script | undefined {
    return this.bySha.get(sha.toLowerCase());
  }

  /** The bodies of the scripts that came from a snapshot, and have not been flushed since. */
  savedBodies(): Buffer[] {
    return Array.from(this.saved, ({ body }) => body);
  }

  /** Keeps a script without compiling it. */
  remember(body: Buffer): Script {
    const script = this.describe(body);
    this.bySha.set(script.sha, script);
    return script;
  }

  rememberSaved(body: Buffer): void {
    this.saved.add(this.remember(body));
  }

  /** Compiles and keeps a script. A log may name any of its scripts later, so a replay evicts none. */
  add(body: Buffer, supervisor: Supervisor, lifetime: 'permanent' | 'evictable'): Script {
    const script = this.describe(body);
    if (this.bySha.has(script.sha)) return script;
    this.currentSandbox().compiled(script.sha, script.body, supervisor);
    this.bySha.set(script.sha, script);
    if (lifetime === 'evictable' && !this.engine.clock.replaying) this.evictable.add(script.sha);
    if (this.evictable.size > MAX_EVICTABLE) this.evictOldest();
    return script;
  }

  execute({ sha, body }: Script, run: ScriptRun, supervisor: Supervisor): void {
    if (this.evictable.delete(sha)) this.evictable.add(sha);
    const sandbox = this.currentSandbox();
    sandbox.execute(sandbox.compiled(sha, body, supervisor), run, supervisor);
  }

  flush(): void {
    this.bySha.clear();
    this.saved.clear();
    this.evictable.clear();
    this.sandbox = undefined;
  }

  /** The cached script with this body, or a new one with a copy of it. */
  private describe(body: Buffer): Script {
    const sha = sha1Hex(body);
    return this.bySha.get(sha) ?? { sha, flags: declaredFlags(body), body: Buffer.from(body) };
  }

  private evictOldest(): void {
    const [sha] = this.evictable;
    this.evictable.delete(sha);
    this.bySha.delete(sha);
    this.sandbox?.forget(sha);
    this.evictions++;
  }

  private currentSandbox(): ScriptSandbox {
    const { replaying } = this.engine.clock;
    if (!this.sandbox || this.sandbox.isBroken || this.sandbox.isForLog !== replaying) {
      this.sandbox = new ScriptSandbox(replaying, this.random, (!replaying && this.engine.answersAs) || OWN_RELEASE);
    }
    return this.sandbox;
  }
}
