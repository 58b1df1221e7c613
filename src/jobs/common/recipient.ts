// Which server an output is written for.

import { type Place, UsageError, type Warn } from '../../base/errors.js';
import { LAST_COMMON_VERSION } from '../../encoding/rdb/constants.js';
import { readThrough } from '../../formats/dataset-writer.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import { oldestWriterOf } from '../../formats/rdb/snapshot-facts.js';
import { type Dataset, mapEntries } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { LossLedger } from '../../model/losses.js';
import type { ServerConfig } from '../../model/settings.js';
import {
  FEATURE,
  LAST_COMMON_TARGET,
  newestOf,
  newestRelease,
  oldestTargetWith,
  parseTarget,
  type Target,
  targetHas,
  targetName,
} from '../../model/target.js';
import { retained } from '../../model/value.js';
import { definitionOf } from '../../types/registry.js';
import { convertModules } from './convert-modules.js';
import { isFromServer, namesItsWriter, type Origin, rivalOf } from './origin.js';
import type { WritePlan } from './write-data.js';

type Form = WritePlan['form'];

export interface Recipient {
  target: Target;
  /** The oldest release of the other family that loads the output too, where the source may have come from either. */
  alsoFor?: Target;
  form: Form;
  /** A view with only what the output can hold. Each pass over it adds the rest to `losses`. */
  fit(dataset: Dataset, losses: LossLedger): Dataset;
}

export interface Request {
  /** The one that the user named. */
  target?: string;
  /** Those that will do, the best first. */
  forms: readonly Form[];
  /** Whether a guess at the family is good enough for a source that no server wrote, such as an export. */
  mayGuess?: boolean;
  onWarning?: Warn;
}

const LOG_LAYOUTS = {
  'aof-dir': { name: 'a multi-part log', needs: FEATURE.multiPartLogs },
  preamble: { name: 'a log with a preamble', needs: FEATURE.preambles },
} as const;
const DISPUTED_ELEMENT =
  'the stream has an element of a length that Redis 8.8 and Valkey 9.1 store differently from earlier releases, ' +
  'and the source does not show which wrote it';
const ASK_FOR_TARGET = 'Say with --target which server must load the output.';

function recipient(target: Target, form: Form, alsoFor?: Target): Recipient {
  return { target, alsoFor, form, fit: (dataset, losses) => fitToTarget(dataset, target, form, losses) };
}

/** The recipient that the user has named, which must load all of the output. */
export async function namedRecipient(name: string, form: Form): Promise<Recipient> {
  const target = parseTarget(name);
  // It needs the engine, which is most of the program.
  const { loadableBy } = await import('./loadable.js');
  return {
    target,
    form,
    fit: (dataset, losses) =>
      fitToTarget(loadableBy(convertModules(dataset, target, losses), target, losses, form), target, form, losses),
  };
}

/** Whether an output would lack more than bookkeeping. It takes a pass over the data. */
export function losesData(dataset: Dataset, { fit }: Recipient): boolean {
  const losses = new LossLedger();
  readThrough(fit(dataset, losses));
  return losses.all.some((loss) => loss.isData);
}

/** One that cannot load the layout is refused if it was asked for, and otherwise gives way to the next that can. */
export function recipientOfLayout(
  chosen: Recipient,
  layout: keyof typeof LOG_LAYOUTS,
  options: Pick<Request, 'target' | 'onWarning'>,
): Recipient {
  const { name, needs } = LOG_LAYOUTS[layout];
  if (targetHas(chosen.target, needs)) return chosen;
  if (options.target)
    throw new UsageError(`${targetName(chosen.target)} cannot load ${name}`, {
      hint: `That needs Redis ${needs.redis} or later. Choose a later --target, or write a single file of commands with \`convert --to aof\`.`,
    });
  options.onWarning?.(`${name} needs Redis ${needs.redis} or later`);
  return recipient(oldestTargetWith([needs], chosen.target), chosen.form);
}

/** `writer` is the newest of the sources' writers. */
function requireOneFamily(origins: readonly Origin[], writer: Target): void {
  const other = origins.find(
    ({ writer: { family, rdbVersion } }) => family !== writer.family && rdbVersion > LAST_COMMON_VERSION,
  );
  if (!other) return;
  throw new UsageError(
    `the sources are from ${targetName(other.writer)} and ${targetName(writer)}, which refuse each other's files`,
    { hint: ASK_FOR_TARGET },
  );
}

/** Warns of the guess, or throws where a wrong one could keep a server from its own data. */
function settleByGuess(
  problem: string,
  guess: Target,
  origins: readonly Origin[],
  request: Request,
  place?: Place,
): void {
  if (!request.mayGuess || origins.some(isFromServer))
    throw new UsageError(problem, { ...place, hint: ASK_FOR_TARGET });
  request.onWarning?.(`${problem}; the output is for ${targetName(guess)}, and --target chooses another server`);
}

/** For data that `writer` or `rival` may have written: what both load, if there is such a form. */
function commonRecipient(
  dataset: Dataset,
  writer: Target,
  rival: Target,
  forms: readonly Form[],
): Recipient | undefined {
  if (!losesData(dataset, recipient(LAST_COMMON_TARGET, 'snapshot'))) {
    return recipient(LAST_COMMON_TARGET, forms[0], oldestWriterOf(LAST_COMMON_VERSION, 'valkey'));
  }
  // Each family has a form of its own for field expiries in a snapshot, but they share the commands.
  const takesCommands =
    forms[0] === 'commands' || (forms.includes('commands') && !losesData(dataset, recipient(writer, 'commands')));
  return takesCommands ? recipient(writer, 'commands', rival) : undefined;
}

/**
 * The server that wrote the sources. Where they leave the family open, the output is one that both load, and if there
 * is none the job stops.
 */
function inferredRecipient(dataset: Dataset, origins: readonly Origin[], request: Request): Recipient {
  const { forms } = request;
  const writer = newestOf(origins.map((origin) => origin.writer));
  requireOneFamily(origins, writer);
  const forked = origins.filter((origin) => origin.writer.rdbVersion > LAST_COMMON_VERSION);
  const rivals = forked.map(rivalOf);
  if (forked.length === 0 || rivals.includes(undefined)) return recipient(writer, forms[0]);
  const rival = newestOf(rivals as Target[]);
  const common = commonRecipient(dataset, writer, rival, forms);
  if (common) return common;
  const problem =
    `the data may be from ${targetName(writer)} or from ${targetName(rival)}, ` +
    'and no snapshot that both load can hold the expiries of its hash fields';
  settleByGuess(problem, writer, forked, request);
  return recipient(writer, forms[0]);
}

/** Whether the output would hold the entry in an RDB form that only some releases read. It may replace the value. */
function isDisputed(entry: Entry, { target, form }: Recipient, config: ServerConfig | undefined): boolean {
  const { compatibility } = definitionOf(entry.value.type);
  if (!compatibility.isDisputed) return false;
  entry.value = retained(entry.value);
  return compatibility.isDisputed(entry.value, form, { target, config });
}

/** The same recipient, whose view calls for a target when it meets a stream that needs the exact release. */
function waryOfDisputes(inferred: Recipient, origins: readonly Origin[], request: Request): Recipient {
  let hasGuessed = false;
  function check(entry: Entry): Entry {
    if (hasGuessed || !isDisputed(entry, inferred, origins[0].source.config)) return entry;
    settleByGuess(DISPUTED_ELEMENT, inferred.target, origins, request, { db: entry.db, key: entry.key.toBuffer() });
    hasGuessed = true;
    return entry;
  }
  return { ...inferred, fit: (dataset, losses) => inferred.fit(mapEntries(dataset, check), losses) };
}

/** The Valkey that a library calls for, where the sources' writers say nothing of it: in an export, or in a merge. */
async function valkeyForLibraries({ extras }: Dataset, origins: readonly Origin[]): Promise<Target | undefined> {
  if (origins.length === 1 && origins[0].source.format !== 'jsonl') return undefined;
  if (extras.functions.length === 0) return undefined;
  const { libraryLoadsOn } = await import('./loadable.js');
  const needsValkey = (source: Buffer): boolean =>
    !libraryLoadsOn(newestRelease('redis'), source) && libraryLoadsOn(newestRelease('valkey'), source);
  if (!extras.functions.some(needsValkey)) return undefined;
  const counterpart = ({ writer }: Origin): Target => {
    const features = targetHas(writer, FEATURE.fieldExpiry) ? [FEATURE.fieldExpiry] : [];
    return writer.family === 'valkey' ? writer : oldestTargetWith([FEATURE.serverAlias, ...features]);
  };
  return newestOf(origins.map(counterpart));
}

/** The server that was asked for, or else the one that wrote the sources, as far as they show that. */
export async function chooseRecipient(
  dataset: Dataset,
  origins: readonly Origin[],
  request: Request,
): Promise<Recipient> {
  if (request.target !== undefined) return namedRecipient(request.target, request.forms[0]);
  const valkey = await valkeyForLibraries(dataset, origins);
  const inferred = valkey ? recipient(valkey, request.forms[0]) : inferredRecipient(dataset, origins, request);
  const vague = origins.filter((origin) => !namesItsWriter(origin));
  return vague.length > 0 ? waryOfDisputes(inferred, vague, request) : inferred;
}

/** As a job's result names them. */
export function recipientNames({ target, alsoFor }: Recipient): { target: string; alsoFor: string | undefined } {
  return { target: targetName(target), alsoFor: alsoFor && targetName(alsoFor) };
}
