// What can be told of the modules that we know without loading their code.

import type { Value, ValueType } from '../../model/value.js';

/** Our name for each type, as `--type` takes it, by the name that its module gave it. */
const NAMES_BY_OWNER = {
  'ReJSON-RL': 'json',
  'MBbloom--': 'bloom',
  bloomfltr: 'bloom',
  MBbloomCF: 'cuckoo',
  'CMSk-TYPE': 'cms',
  'TopK-TYPE': 'topk',
  'TDIS-TYPE': 'tdigest',
  'TSDB-TYPE': 'timeseries',
  vectorset: 'vectorset',
  trietype0: 'suggestions',
} as const;

export type KnownOwner = keyof typeof NAMES_BY_OWNER;
export type ModuleTypeName = (typeof NAMES_BY_OWNER)[KnownOwner];

export const MODULE_TYPE_NAMES: readonly ModuleTypeName[] = [...new Set(Object.values(NAMES_BY_OWNER))];

/** The names under which the search module saves aux data. */
const AUX_OWNERS = ['ft_index0', 'scdtype00'] as const;
export type AuxOwner = (typeof AUX_OWNERS)[number];

export const isAuxOwner = (name: string): boolean => AUX_OWNERS.some((owner) => owner === name);

const COMMAND_NAME =
  /^((json|bf|cf|cms|topk|tdigest|ts|_?ft)\.\w+|v(add|card|dim|emb|getattr|info|ismember|links|randmember|range|rem|setattr|sim))$/i;

/** Undefined for any other module's type, and for a value that is no module's. */
export function moduleTypeName(owner: string | undefined): ModuleTypeName | undefined {
  return owner !== undefined && Object.hasOwn(NAMES_BY_OWNER, owner) ? NAMES_BY_OWNER[owner as KnownOwner] : undefined;
}

/** Whether it is worth loading the modules in order to look for a command. */
export function mayBeKnownCommand(name: string): boolean {
  return COMMAND_NAME.test(name);
}

/** How a report names a key's type. A module's value is always of the type `module`, and may have a closer name too. */
export interface TypeNames {
  type: ValueType;
  moduleType?: ModuleTypeName;
}

/** To be spread into a report's row, which then has `moduleType` only if there is one. */
export function typeNamesOf({ type, owner }: Pick<Value, 'type' | 'owner'>): TypeNames {
  const moduleType = moduleTypeName(owner);
  return moduleType ? { type, moduleType } : { type };
}

/** The note on data of a module that we know, in a form that we do not. */
export function unknownEncoding(owner: string, encver: number): string {
  return `redis-tool cannot read ${owner} data of encoding version ${encver}, and keeps it as opaque bytes`;
}
