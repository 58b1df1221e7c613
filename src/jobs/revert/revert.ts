import { locate, ToolError, UnsupportedError, UsageError, type Warn } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { EntryHasher } from '../../formats/entry-hasher.js';
import { sourceSize } from '../../io/input/source.js';
import type { Entry, Extras } from '../../model/entry.js';
import { LossLedger } from '../../model/losses.js';
import { parseTarget, targetHas, targetName } from '../../model/target.js';
import type { ReadOptions } from '../../pipeline/open-data.js';
import { attemptOn } from '../../pipeline/remote-source.js';
import { testsFor } from '../../pipeline/selection.js';
import { Deployment } from '../../remote/deployment.js';
import { UnavailableError } from '../../remote/remote-error.js';
import { Router } from '../../remote/router.js';
import type { KeyCommand } from '../../types/common/merging.js';
import type { Rules } from '../../types/common/rules.js';
import { functionDifferences } from '../diff/function-differences.js';
import { differingItems } from '../diff/item-differences.js';
import { type MomentOptions, withinDatabaseOf, withSides } from '../diff/sides.js';
import { type Capabilities, learnCapabilities } from '../push/capabilities.js';
import { KeyPlanner } from '../push/key-planner.js';
import { describeErrors } from '../push/outcome.js';
import { Committer } from './commit.js';
import { Differences } from './differences.js';
import type { RevertContext } from './key-revert.js';
import { RevertError, type Reverted, type RevertedKey } from './outcome.js';
import { ChosenPaths } from './path-choice.js';
import { Reverter } from './reverter.js';
import { UndoFile } from './undo-file.js';

export interface RevertOptions extends ReadOptions, MomentOptions {
  /** Write to the server. Without it, the result is only a plan. */
  apply?: boolean;
  /** Only the changes at or below these paths, such as `billing.currency`. */
  path?: readonly string[];
  /** A file for the patch that puts back what is replaced. One from an earlier run is added to. */
  saveUndo?: string;
  /** Let `saveUndo` replace a file of another kind. */
  force?: boolean;
  /** Leave expiries as the server has them. */
  ignoreExpiry?: boolean;
  /** Expiries that are at most this far apart count as the same: milliseconds, or text such as `30s`. */
  expiryTolerance?: number | string;
  /** How many reverted parts of each key to list, and how many conflicts; 20 by default. */
  maxChanges?: number;
  /** The server's version, such as `redis-7.4`. By default, the one that it reports. */
  target?: string;
  /** Revert the rest even though the server cannot hold all of GOOD's data. */
  allowLoss?: boolean;
}

/** GOOD and BAD, or the one log that `from` and `to` take them from. */
export type RevertSources = readonly [good: string, bad: string | undefined];

const DEFAULT_MAX_CHANGES = 20;
const HAS_PEXPIRETIME = { redis: '7.0' };

/** Returns a function that gives the commands that replace a key by an entry. */
function replacer(server: Capabilities): (entry: Entry) => KeyCommand[] {
  const ledger = new LossLedger();
  const planner = new KeyPlanner(server, { target: server.target }, ledger);
  return (entry) => {
    const plan = planner.plan(entry);
    if (!plan) throw new ToolError(`the server cannot take ${ledger.all.at(-1)?.what}`);
    return plan.atomic ? [[...plan.atomic, 'REPLACE']] : [['DEL', plan.key], ...(plan.steps ?? [])];
  };
}

function contextFor(server: Capabilities, rules: Rules, choice: ChosenPaths, options: RevertOptions): RevertContext {
  const clockOffset = server.now - Date.now();
  return {
    target: server.target,
    rules,
    choice,
    maxChanges: options.maxChanges ?? DEFAULT_MAX_CHANGES,
    hasher: new EntryHasher(rules.scope),
    now: () => Date.now() + clockOffset,
    replacement: options.apply ? replacer(server) : () => [],
  };
}

/** Makes any failure of `work` say how much was written, and throws if it met error replies. */
async function accounting(result: Reverted, work: () => Promise<void>): Promise<void> {
  const written = (): string => (result.applied ? `; keys known to be reverted: ${result.reverted}` : '');
  try {
    await work();
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    error.message += written() + describeErrors(result);
    throw error instanceof UnavailableError ? new RevertError('interrupted', error.message, result) : error;
  }
  if (result.errors.length === 0) return;
  throw new RevertError(
    'rejected',
    `some keys were left as they are, because of errors${written()}${describeErrors(result)}`,
    result,
  );
}

/** Only keys are reverted, so any other difference gets a warning. */
function warnOfExtras(good: Extras, bad: Extras, warn: Warn): void {
  const advice = 'a patch from `diff BAD GOOD --patch` would undo that, but would also overwrite later writes';
  if (functionDifferences(good, bad).length > 0) {
    warn(`function libraries differ too, and are left as they are; ${advice}`);
  }
  for (const { kind, name } of differingItems(good, bad).flatMap(({ inA, inB }) => inA ?? inB ?? [])) {
    warn(`the ${kind} ${printable(name)} differs too, and is left as it is; ${advice}`);
  }
}

async function revertOn(
  router: Router,
  differences: Differences,
  about: Pick<Reverted, 'good' | 'bad' | 'url'>,
  options: RevertOptions & { choice: ChosenPaths; onKey?: (key: RevertedKey) => void },
): Promise<Reverted> {
  const { apply: applied = false, saveUndo, force, choice, onProgress, onWarning } = options;
  const { sampleKey } = differences;
  // The probe for RESTORE is a write that fails, and a plan sends none.
  const server = await learnCapabilities(router, sampleKey, { target: options.target, restore: applied });
  const target = targetName(server.target);
  if (!targetHas(server.target, HAS_PEXPIRETIME)) {
    throw new UnsupportedError(`revert needs Redis 7.0 or later, or Valkey, and this server is ${target}`, {
      hint: '`diff BAD GOOD --patch` works on any server, but overwrites later writes.',
    });
  }
  differences.checkLosses(server.target, options);
  const counts = { reverted: 0, conflicts: 0, unchanged: 0, expired: 0 };
  const result: Reverted = { ...about, target, applied, ...counts, errors: [], keys: [] };
  const committer = applied ? await Committer.open(router, server, sampleKey) : undefined;
  const sources = differences.sides.map(({ source }) => source);
  const undo = applied && saveUndo !== undefined ? new UndoFile(saveUndo, { sources, force }) : undefined;
  const { onKey = (key) => result.keys.push(key) } = options;
  const reverter = new Reverter(router, committer && { committer, undo }, result, onKey);
  const context = contextFor(server, differences.rules, choice, options);
  // Progress is reported in bytes, so each key stands for its share of BAD.
  const totalBytes = sourceSize(sources[1]);
  let done = 0;
  try {
    await accounting(result, async () => {
      for (const batch of differences.batches(context, () => done++)) {
        await reverter.run(batch);
        onProgress?.(about.url, Math.round((totalBytes * done) / differences.count), totalBytes);
      }
      if (applied) await router.confirmPrimaries();
    });
  } finally {
    undo?.close();
  }
  if (result.expired > 0) {
    onWarning?.(
      `keys that are deleted because their expiry in GOOD has passed: ${result.expired}; --ignore-expiry keeps them`,
    );
  }
  if (saveUndo !== undefined && !applied) onWarning?.(`${saveUndo} is written only with --apply`);
  if (options.path && result.reverted + result.conflicts + result.unchanged === 0) {
    onWarning?.('nothing at that path differs between GOOD and BAD; `diff --by-path` lists the paths that do');
  }
  return result;
}

/**
 * Undoes on a live server what changed from GOOD to BAD, and keeps what has changed since. With `onKey`, keys are handed
 * over as they are done, and the result lists none.
 */
export async function revert(
  [good, bad]: RevertSources,
  url: string,
  given: RevertOptions = {},
  onKey?: (key: RevertedKey) => void,
): Promise<Reverted> {
  const options = withinDatabaseOf([good, bad, url], given);
  const { target, apply = false, onWarning } = options;
  if (typeof apply !== 'boolean') throw new UsageError('the option apply takes true or false');
  if (target !== undefined) parseTarget(target);
  testsFor(options);
  const choice = new ChosenPaths(options.path);
  const deployment = new Deployment(url, { ...options, preferReplica: false });
  const connect = (): Promise<Router> => attemptOn(deployment, () => Router.open(deployment));
  // A wrong URL is refused before a long read, but no connection is left idle during one.
  (await connect()).close();
  return withSides(good, bad, { ...options, type: undefined, dropModules: undefined }, async (sides, { a, b }) => {
    const differences = await Differences.find(sides, options);
    if (onWarning) warnOfExtras(sides[0].dataset.extras, sides[1].dataset.extras, onWarning);
    for (const { source } of sides) for (const part of source.parts) part.progress = undefined;
    const router = await connect();
    try {
      return await revertOn(
        router,
        differences,
        { good: a, bad: b, url: deployment.name },
        { ...options, choice, onKey },
      );
    } catch (error) {
      throw locate(error, { file: deployment.name });
    } finally {
      router.close();
    }
  });
}
