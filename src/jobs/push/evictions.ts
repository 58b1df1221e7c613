// Detects evictions during a push. A server at `maxmemory` answers OK to each write, and evicts other keys to make
// room.
import { countKey, describeKeys, type KeyCount } from '../../model/losses.js';
import type { Connection } from '../../remote/connection.js';
import { serverTime } from '../../remote/server-facts.js';
import { PushError } from './outcome.js';
import { type KeyWork, Pipeline } from './pipeline.js';
import type { PushContext } from './pusher.js';
import { keyExists } from './write-key.js';

const EVICTION_HINT =
  'Raise maxmemory, or push less with --match or --db. For a cache that may lose keys, pass --allow-eviction.';
/** How far our estimate of the server's clock may be off, in milliseconds. */
const CLOCK_MARGIN = 2000;

/** Follows `evicted_keys` on each primary. */
export class EvictionWatch {
  private readonly counters = new Map<Connection, number>();
  private readonly evictors = new Set<string>();
  private lacksCounter = false;

  constructor(private readonly context: PushContext) {}

  /** Throws if keys have been evicted since the first call, so that the push stops before more are. */
  readonly check = async (): Promise<void> => {
    const { router, result, options } = this.context;
    await Promise.all(router.primaries.map((primary) => this.readCounter(primary)));
    if (result.evicted > 0 && !options.allowEviction) this.report(this.describeEvictions());
  };

  /** Call after the last write. If a server does not allow INFO, it checks that each pushed key still exists. */
  async finish(keys: Iterable<KeyWork>): Promise<void> {
    const { result, options } = this.context;
    await this.check();
    if (result.evicted > 0) this.report(this.describeEvictions());
    // Keys that met an error are missing too, and the push fails for those anyway.
    if (!this.lacksCounter || result.errors.length > 0) return;
    const missing = await this.missingAmong(keys);
    result.evicted += missing.count;
    if (missing.count > 0) this.report(`keys that were written are gone, probably evicted: ${describeKeys(missing)}`);
    options.onWarning?.(`${result.url} withholds INFO, so it may have evicted some of its own keys unnoticed`);
  }

  private async readCounter(primary: Connection): Promise<void> {
    const count = Number((await primary.info('stats')).get('evicted_keys'));
    this.lacksCounter ||= Number.isNaN(count);
    if (Number.isNaN(count)) return;
    const earlier = this.counters.get(primary) ?? count;
    this.counters.set(primary, count);
    // CONFIG RESETSTAT sets the counter back to 0.
    const evicted = count < earlier ? count : count - earlier;
    if (evicted > 0) this.evictors.add(primary.name);
    this.context.result.evicted += evicted;
  }

  private async missingAmong(keys: Iterable<KeyWork>): Promise<KeyCount> {
    const { router } = this.context;
    const skew = (await serverTime(router.primaries[0])) - Date.now();
    const missing: KeyCount = { count: 0, examples: [] };
    await new Pipeline(router).run(keys, async (work) => {
      const isGone = !(await keyExists(router, work.key));
      if (isGone && work.lastsUntil > Date.now() + skew + CLOCK_MARGIN) countKey(missing, work);
    });
    return missing;
  }

  private describeEvictions(): string {
    const servers = [...this.evictors].join(', ');
    return `${servers} reached maxmemory and evicted keys, pushed ones or others: ${this.context.result.evicted} or more`;
  }

  private report(problem: string): void {
    const { result, options } = this.context;
    if (!options.allowEviction) throw new PushError('evicted', problem, result, EVICTION_HINT);
    options.onWarning?.(problem);
  }
}
