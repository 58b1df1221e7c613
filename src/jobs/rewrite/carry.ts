// Reads a log that has an unknown module's commands into the pieces of its rewrite.

import { UnsupportedError } from '../../base/errors.js';
import type { Input } from '../../io/input/input.js';
import type { Source } from '../../io/input/source.js';
import { closedWith, isLog } from '../../io/input/source.js';
import { spoolFor } from '../../io/input/spool.js';
import type { Dataset, KeyFilter } from '../../model/dataset.js';
import { filterKeys, mapExtras } from '../../model/dataset.js';
import type { ModuleAux } from '../../model/entry.js';
import type { CarriedNames } from '../../pipeline/logs/log-commands.js';
import { UnknownCommandError } from '../../pipeline/logs/log-commands.js';
import { CarryPlan, CommandCarrier, untilModuleCommand } from '../../pipeline/logs/partial/carried-commands.js';
import { hashOfName } from '../../pipeline/logs/partial/key-sets.js';
import { NeedsAllKeys } from '../../pipeline/logs/partial/reach-guard.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { readSource } from '../../pipeline/open-data.js';
import { choosesKeys } from '../../pipeline/selection.js';
import { itemsIn } from '../../types/modules/aux-items.js';

/** The output is `first`, the carried commands, and then `last`. */
export interface CarryingLog {
  data: Data;
  first: Dataset;
  /** Undefined where there is nothing to carry. */
  carried?: { commands: Input; count: number };
  /** The keys that no carried flush or swap may reach. */
  last?: Dataset;
}

/** Commands that we cannot run cannot be filtered either. */
function mayCarry(options: ReadOptions): boolean {
  return !choosesKeys(options) && !options.dropModules && (options.clock ?? 'snapshot') === 'snapshot';
}

/**
 * What to carry in order to get past an error, if anything helps. A module's command that we know can still be beyond us:
 * it may be another module's of the same name, or work on a value in a newer encoding.
 */
function namesToCarry(error: unknown): CarriedNames | undefined {
  if (error instanceof UnknownCommandError) return { prefixes: [] };
  const prefix = error instanceof UnsupportedError ? /^\w+\./.exec(error.place.command ?? '')?.[0] : undefined;
  return prefix === undefined ? undefined : { prefixes: [prefix.toLowerCase()] };
}

function planOrUndefined(source: Source, options: ReadOptions, carried: CarriedNames): CarryPlan | undefined {
  try {
    return CarryPlan.of(source, { ...options, now: 0, warn(): void {} }, carried);
  } catch (error) {
    // Some unknown command is no module's, or the base is of a kind that has to be loaded whole.
    if (error instanceof UnknownCommandError || error instanceof NeedsAllKeys) return undefined;
    throw error;
  }
}

async function readByPlan(source: Source, options: ReadOptions, plan: CarryPlan): Promise<CarryingLog> {
  const reading = { ...options, needs: 'all', carried: plan.carried } as const;
  const spool = spoolFor(source);
  const carrier = new CommandCarrier(plan, source, spool.sink);
  const warnings: string[] = [];
  const data = await readSource(source, {
    ...reading,
    intercept: carrier.intercept,
    onWarning: (text) => warnings.push(text),
  }).catch((error) => {
    if (!(error instanceof NeedsAllKeys)) throw error;
  });
  carrier.batch.out.flush();
  const carried = { commands: closedWith(source, spool.finish()), count: carrier.batch.commands };
  if (!data || carrier.hasMissed) {
    plan.carriesAll = true;
    return readByPlan(source, options, plan);
  }
  for (const text of warnings) options.onWarning?.(text);
  if (plan.carriesAll || !plan.hasFlushes) return { data, first: data.dataset, carried };
  const before = await readSource(source, { ...reading, intercept: untilModuleCommand(), onWarning: undefined });
  const isCarried: KeyFilter = ({ key }) => plan.carries(hashOfName(key));
  const isOpaque = (aux: ModuleAux): boolean => !itemsIn(aux);
  return {
    data: { ...data, isAltered: true },
    first: mapExtras(filterKeys(before.dataset, isCarried), ({ moduleAux }) => ({
      functions: [],
      moduleAux: moduleAux.filter(isOpaque),
    })),
    carried,
    last: mapExtras(
      filterKeys(data.dataset, (subject) => !isCarried(subject)),
      (extras) => ({
        ...extras,
        moduleAux: extras.moduleAux.filter((aux) => !isOpaque(aux)),
      }),
    ),
  };
}

/** Reads a source to be rewritten. The commands of unknown modules do not stop it. */
export async function readCarrying(source: Source, options: ReadOptions): Promise<CarryingLog> {
  const warnings: string[] = [];
  let warn = (text: string): void => void warnings.push(text);
  function release(): void {
    warn = (text) => options.onWarning?.(text);
    for (const text of warnings) warn(text);
  }
  try {
    const data = await readSource(source, { ...options, onWarning: (text) => warn(text) });
    release();
    return { data, first: data.dataset };
  } catch (error) {
    const carried = isLog(source) && mayCarry(options) ? namesToCarry(error) : undefined;
    const plan = carried && planOrUndefined(source, options, carried);
    if (!plan) {
      release();
      throw error;
    }
    const log = await readByPlan(source, options, plan);
    const names = [...plan.names].map(([name, count]) => `${name} (${count})`).join(', ');
    options.onWarning?.(
      `${source.name}: a module's commands are carried over as they are, with the history of the keys that they name: ` +
        `${names}. If the module touches a key that it does not name, the result may differ`,
    );
    return log;
  }
}
