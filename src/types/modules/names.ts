// What can be told of the modules that we know without loading their code.

/** Our name for each type, as `--type` takes it, by the name that its module gave it. */
const TYPE_NAMES = {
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

export type KnownOwner = keyof typeof TYPE_NAMES;
export type ModuleTypeName = (typeof TYPE_NAMES)[KnownOwner];

export const MODULE_TYPE_NAMES: readonly ModuleTypeName[] = [...new Set(Object.values(TYPE_NAMES))];

/** The names under which the search module saves aux data. */
export const AUX_OWNERS = ['ft_index0', 'scdtype00'] as const;
export type AuxOwner = (typeof AUX_OWNERS)[number];

const COMMAND_NAME =
  /^((json|bf|cf|cms|topk|tdigest|ts|_?ft)\.\w+|v(add|card|dim|emb|getattr|info|ismember|links|randmember|range|rem|setattr|sim))$/i;

/** Undefined for any other module's type, and for a value that is no module's. */
export function moduleTypeName(owner: string | undefined): ModuleTypeName | undefined {
  return owner !== undefined && Object.hasOwn(TYPE_NAMES, owner) ? TYPE_NAMES[owner as KnownOwner] : undefined;
}

/** Whether it is worth loading the modules in order to look for a command. */
export function mayBeKnownCommand(name: string): boolean {
  return COMMAND_NAME.test(name);
}
