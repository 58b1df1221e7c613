// JSON.SET, JSON.MSET, JSON.MERGE and JSON.DEL: the commands that add and remove members, and whole documents.

import { UnsupportedError } from '../../../../base/errors.js';
import type { Slice } from '../../../../base/slice.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { CommandError, SYNTAX_ERROR, wrongArity } from '../../../../engine/command-error.js';
import { ASSUMED, REDIS_8_8, SINCE_CBOR } from '../dialect.js';
import { BFLOAT16, FLOAT16, FLOAT32, FLOAT64, type FloatType } from '../element-types.js';
import { Float, isNumber, toDouble } from '../numbers.js';
import { INVALID_PATH } from '../paths/parser.js';
import { inSafeOrder, outermost, type Part, stepsOf } from '../paths/part.js';
import { isSingular, type Path, pathOfSteps } from '../paths/path.js';
import { type Match, select } from '../paths/selector.js';
import { childrenOf, clone, depthOf, forEachArray, type Json, JsonArray, JsonObject } from '../tree.js';
import { allowsDepth, asReply, checkDepth, errors, jsonArg, pathArg, scannedArg } from './arguments.js';
import { noteDialect, selectToChange } from './changes.js';
import { checkAtMost, TYPED_ELEMENT } from './edits.js';
import { JsonKey, redisDialectFor } from './json-key.js';

const NOT_AT_ROOT = errors(
  'ERR new objects must be created at the root',
  "SYNTAXERR A new Valkey key's path must be root",
);
const BAD_OPTION = { redis: SYNTAX_ERROR, valkey: new CommandError('SYNTAXERR Command syntax error') };
const NOT_STATIC = new CommandError('Err wrong static path');
const NO_SUCH_INDEX = new CommandError('ERR array index out of range');
const BAD_FLOAT_TYPE = new CommandError('ERR invalid FPHA type');
const BAD_FORMAT = new CommandError('ERR wrong format');
const MISREAD_NAME =
  'a JSON.SET on Valkey adds a member with / or ~ in its name, which valkey-json 1.0 may have put elsewhere or left out';

const FLOAT_TYPES = new Map([
  ['FP16', FLOAT16],
  ['BF16', BFLOAT16],
  ['FP32', FLOAT32],
  ['FP64', FLOAT64],
]);

type Condition = 'nx' | 'xx' | undefined;

interface SetOptions {
  condition: Condition;
  floatType: FloatType | undefined;
}

const NO_OPTIONS: SetOptions = { condition: undefined, floatType: undefined };

function checkFormat({ client }: JsonKey, format: string): void {
  if (format === 'BSON' && client.engine.clock.replaying)
    throw new UnsupportedError('it has a document in BSON, which redis-tool cannot read', {
      hint: 'Let the server rewrite the log, or use a snapshot of it.',
    });
  if (format !== 'JSON' && format !== 'STRING') throw BAD_FORMAT;
}

/** FPHA tells that a log which names no server is one of Redis 8.8. */
function floatTypeArg(key: JsonKey, arg: Slice): FloatType {
  if (key.dialect !== ASSUMED && key.dialect !== REDIS_8_8 && !key.client.engine.clock.replaying) throw SYNTAX_ERROR;
  const type = FLOAT_TYPES.get(arg.toLatin1().toUpperCase());
  if (!type) throw BAD_FLOAT_TYPE;
  key.dialect = REDIS_8_8;
  key.client.uses(SINCE_CBOR);
  return type;
}

function setOptions(key: JsonKey, args: Args): SetOptions {
  checkAtMost(args, 5, key.isValkey);
  const options = { ...NO_OPTIONS };
  for (let at = 4; at < args.length; at++) {
    const hasValue = at + 1 < args.length;
    if (args[at].isWord('nx') && !options.condition) options.condition = 'nx';
    else if (args[at].isWord('xx') && !options.condition) options.condition = 'xx';
    else if (args[at].isWord('format') && hasValue) checkFormat(key, args[++at].toLatin1());
    else if (args[at].isWord('fpha') && hasValue) options.floatType = floatTypeArg(key, args[++at]);
    else if (!key.isValkey && (args[at].isWord('format') || args[at].isWord('fpha'))) throw wrongArity('json.set');
    else throw BAD_OPTION[key.dialect.family];
  }
  return options;
}

/** FPHA rounds the numbers with which each array begins, integers too. An array with anything else is then plain. */
function withFloatType(root: Json, type: FloatType): Json {
  forEachArray(root, (array) => {
    const { items } = array;
    let at = 0;
    for (let item = items[at]; isNumber(item); item = items[++at]) {
      const rounded = type.round(toDouble(item));
      if (!Number.isFinite(rounded)) throw new CommandError('ERR value out of range for the FPHA type');
      items[at] = new Float(rounded);
    }
    array.type = at > 0 && at === items.length ? type : undefined;
  });
  return root;
}

/** The member that RedisJSON adds where a path matches nothing. The path must name one place. */
function redisAdditions(part: Part, path: Path, hasMatches: boolean): Match[] {
  const last = path.segments.at(-1);
  if (!last || !path.segments.every(isSingular)) throw NOT_STATIC;
  if (hasMatches) return [];
  if (last.kind !== 'names') throw NO_SUCH_INDEX;
  const parents = select(part.root, { ...path, segments: path.segments.slice(0, -1) }, part.walked, 'redis').matches;
  return parents.flatMap((parent) =>
    parent.value instanceof JsonObject ? { value: null, parent, step: last.names[0] } : [],
  );
}

interface Targets {
  existing: readonly Match[];
  added: readonly Match[];
}

/** Undefined if valkey-json finds the condition broken. */
function placesOf(key: JsonKey, part: Part, path: Path, condition: Condition): Targets | undefined {
  const { matches, additions, error } = selectToChange(key, part, path, 'set');
  if (error) throw error;
  if (key.isValkey) {
    if ((condition === 'nx' && matches.length > 0) || (condition === 'xx' && additions.length > 0)) return undefined;
    if (additions.some(({ step }) => /[/~]/.test(step as string)))
      key.client.engine.store.assumptions.caveat(MISREAD_NAME);
    return { existing: matches, added: additions };
  }
  if (matches.length > 0 && condition !== 'nx') return { existing: outermost(matches), added: [] };
  return { existing: [], added: condition === 'xx' ? [] : redisAdditions(part, path, matches.length > 0) };
}

/** The places where the value would not lie too deep. Redis 8.8 passes over the others, and valkey-json refuses. */
function shallowEnough(key: JsonKey, part: Part, places: readonly Match[], value: Json): readonly Match[] {
  const depth = depthOf(value);
  if (key.dialect.encver === 4) return places.filter((match) => allowsDepth(key, part.depthOf(match) + depth));
  for (const match of places) checkDepth(key, part.depthOf(match) + depth);
  return places;
}

/** The places that a JSON.SET writes. Undefined if it replies with nil. */
function targetsOf(key: JsonKey, part: Part, path: Path, value: Json, condition: Condition): Targets | undefined {
  const places = placesOf(key, part, path, condition);
  if (!places) return undefined;
  const existing = shallowEnough(key, part, places.existing, value);
  const added = shallowEnough(key, part, places.added, value);
  return key.isValkey || existing.length + added.length > 0 ? { existing, added } : undefined;
}

/** Returns whether it was set. */
function setAt(key: JsonKey, path: Path, value: Json, condition: Condition, event: string): boolean {
  const part = key.edit(path);
  const targets = targetsOf(key, part, path, value, condition);
  if (!targets) return false;
  const { existing, added } = targets;
  const copyOf = existing.length + added.length === 1 ? (only: Json): Json => only : clone;
  for (const match of existing) if (part.valueAt(match) !== undefined) part.put(match, copyOf(value));
  // Where valkey-json replaces exactly one value, it gives that old value to the members that it adds.
  for (const match of added) part.put(match, copyOf(existing.length === 1 ? existing[0].value : value));
  key.commit(part, path, event);
  return true;
}

/** Like `setAt`, for any path, and from text. */
function setText(key: JsonKey, path: Path, text: Slice, { condition, floatType }: SetOptions, event: string): boolean {
  const reader = scannedArg(key, text);
  if (!key.exists && !path.isRoot && (key.isValkey || condition !== 'xx')) throw NOT_AT_ROOT[key.dialect.family];
  if (condition === (key.exists ? path.isRoot && 'nx' : 'xx')) return false;
  try {
    if (floatType) {
      const tree = withFloatType(reader.valueAt(0), floatType);
      if (!path.isRoot) return setAt(key, path, tree, condition, event);
      key.setRoot({ tree }, event);
    } else if (path.isRoot) key.setRoot(reader, event);
    else {
      const isSimple = !condition && allowsDepth(key, path.prefix.length + reader.scanner.depth);
      if (!isSimple || !key.trySetMember(path, reader, event))
        return setAt(key, path, reader.valueAt(0), condition, event);
    }
    return true;
  } catch (error) {
    throw asReply(error, key);
  }
}

function set(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  const options = args.length > 4 ? setOptions(key, args) : NO_OPTIONS;
  if (setText(key, pathArg(key, args[2]), args[3], options, 'json.set')) client.reply.ok();
  else client.reply.nil();
}

/**
 * Checks one of the triples of a JSON.MSET, and returns the paths to set. RedisJSON finds all the places before it
 * writes any, while valkey-json follows each path when its turn comes.
 */
function planSet(key: JsonKey, pathText: Slice, text: Slice): [Path, Condition][] {
  const path = pathArg(key, pathText);
  const value = jsonArg(key, text);
  if (path.isRoot) return [[path, undefined]];
  if (!key.exists) throw key.isValkey ? BAD_OPTION.valkey : NOT_AT_ROOT.redis;
  const part = key.read(path);
  const targets = targetsOf(key, part, path, value, undefined);
  if (!targets) return [];
  if (key.isValkey) return [[path, undefined]];
  const pathTo = (match: Match): Path => pathOfSteps([...path.prefix.slice(0, part.walked), ...stepsOf(match)]);
  return [
    ...targets.existing.map((match): [Path, Condition] => [pathTo(match), 'xx']),
    ...targets.added.map((match): [Path, Condition] => [pathTo(match), 'nx']),
  ];
}

function mset(client: Client, args: Args): void {
  if (args.length % 3 !== 1) throw wrongArity('json.mset');
  const plans: [Path, Condition][][] = [];
  for (let at = 1; at < args.length; at += 3)
    plans.push(planSet(new JsonKey(client, args[at]), args[at + 1], args[at + 2]));
  for (const [index, plan] of plans.entries()) {
    for (const [path, condition] of plan) {
      const key = new JsonKey(client, args[1 + 3 * index]);
      try {
        setText(key, path, args[3 + 3 * index], { condition, floatType: undefined }, 'json.mset');
      } catch (error) {
        // An earlier triple has taken the place away.
        if (!(error instanceof CommandError)) throw error;
      }
    }
  }
  client.reply.ok();
}

/** RFC 7396. It changes `target` if that is an object, and shares nothing with `patch`. */
function merged(target: Json | undefined, patch: Json): Json {
  if (!(patch instanceof JsonObject)) return clone(patch);
  const object = target instanceof JsonObject ? target : new JsonObject();
  for (const [at, name] of patch.names.entries()) {
    const value = patch.values[at];
    if (value === null) object.swapRemove(name);
    else object.set(name, merged(object.get(name), value));
  }
  return object;
}

/** Returns whether it changed anything, or undefined if the path matches nothing. */
function mergeAt(key: JsonKey, path: Path, patch: Json): boolean | undefined {
  const part = key.edit(path);
  const { matches } = selectToChange(key, part, path);
  if (matches.length === 0) return undefined;
  if (matches.some(({ parent }) => parent?.value instanceof JsonArray && parent.value.type)) throw TYPED_ELEMENT;
  const places = shallowEnough(key, part, matches, patch);
  for (const match of places) {
    const target = part.valueAt(match);
    if (target !== undefined) part.put(match, merged(target, patch));
  }
  if (places.length > 0) key.commit(part, path, 'json.merge');
  return places.length > 0;
}

/** Where nothing is there to merge into, the patch is set as it is, with its nulls. */
function merge(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1], redisDialectFor(client, args));
  for (let at = 4; at < args.length; at += 2) {
    if (!args[at].isWord('format') || at + 1 === args.length) throw SYNTAX_ERROR;
    checkFormat(key, args[at + 1].toLatin1());
  }
  const path = pathArg(key, args[2]);
  const patch = jsonArg(key, args[3]);
  const isMerged = key.exists ? mergeAt(key, path, patch) : undefined;
  if (isMerged ?? setText(key, path, args[3], NO_OPTIONS, 'json.merge')) client.reply.ok();
  else client.reply.nil();
}

function remove(key: JsonKey, part: Part, match: Match): boolean {
  const container = part.containerOf(match);
  const { step } = match;
  if (typeof step === 'number') return container instanceof JsonArray && container.items.splice(step, 1).length > 0;
  if (!(container instanceof JsonObject)) return false;
  noteDialect(key);
  return key.isValkey ? container.remove(step) : container.swapRemove(step);
}

/** Returns how many values it deleted. */
function deleteAt(key: JsonKey, path: Path): number {
  const { isValkey, dialect } = key;
  // The part must have the container of each match. On Valkey, even a filter or `..` can match where it stands.
  const part = key.edit(path, path.prefix.length - 1);
  const { matches, error } = selectToChange(key, part, path, 'delete');
  if (error === INVALID_PATH || (!error && isValkey && path.isLegacy && matches.length === 0)) return 0;
  if (error) throw error;
  let count = 0;
  for (const match of inSafeOrder(isValkey ? matches : outermost(matches))) if (remove(key, part, match)) count++;
  if (dialect.deletesEmptyRoot && count > 0 && part.walked === 0 && childrenOf(part.root).length === 0) key.delete();
  else if (count > 0 || isValkey) key.commit(part, path, 'json.del');
  return count;
}

function del(client: Client, args: Args): void {
  const key = new JsonKey(client, args[1]);
  checkAtMost(args, 3, key.isValkey);
  if (!key.exists) {
    client.reply.integer(0);
    return;
  }
  const path = pathArg(key, args[2]);
  if (path.isRoot) key.delete();
  client.reply.integer(path.isRoot ? 1 : deleteAt(key, path));
}

export const SETTING_COMMANDS: readonly Command[] = [
  { name: 'json.set', arity: -4, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: set },
  { name: 'json.mset', arity: -4, flags: ['write', 'denyoom'], keys: [1, -1, 3], run: mset },
  { name: 'json.merge', arity: -4, flags: ['write', 'denyoom'], keys: FIRST_KEY, run: merge },
  { name: 'json.del', arity: -2, flags: ['write'], keys: FIRST_KEY, run: del },
  { name: 'json.forget', arity: -2, flags: ['write'], keys: FIRST_KEY, run: del },
];
