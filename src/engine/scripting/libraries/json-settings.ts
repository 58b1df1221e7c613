import { INT32_MAX, readInt32LE, writeInt32LE } from '../../../base/numbers/integers.js';
import { TYPE } from '../lua/c-api.js';
import { CAPTURED, type HostFunction, type Lua } from '../lua/lua.js';

/** The values of a switch. Only `encode_invalid_numbers` has the third. */
export const SWITCH = { off: 0, on: 1, null: 2 } as const;

/**
 * One option of a `cjson` table. Its value lives in a userdata that the table's functions capture, so that each
 * `cjson.new()` has its own, and Lua collects it.
 */
export class Setting {
  constructor(
    private readonly slot: number,
    private readonly initial: number,
    private readonly allowed: { min: number; max: number } | { choices: readonly string[] },
  ) {}

  get(lua: Lua): number {
    return readInt32LE(lua.machine.memory, lua.address(CAPTURED) + 4 * this.slot);
  }

  set(lua: Lua, userdata: number, value: number = this.initial): void {
    writeInt32LE(lua.machine.memory, lua.address(userdata) + 4 * this.slot, value);
  }

  /** Takes a new value from an argument, unless that is nil, and pushes the value in force. */
  configure(lua: Lua, index: number): void {
    if (!lua.isAbsent(index)) this.set(lua, CAPTURED, this.parse(lua, index));
    const value = this.get(lua);
    if ('min' in this.allowed) lua.pushNumber(value);
    else if (value <= SWITCH.on) lua.pushBoolean(value === SWITCH.on);
    else lua.pushText(this.allowed.choices[value]);
  }

  private parse(lua: Lua, index: number): number {
    if ('min' in this.allowed) {
      const { min, max } = this.allowed;
      const value = lua.integerArgument(index) | 0;
      return value >= min && value <= max ? value : lua.failArgument(1, `expected integer between ${min} and ${max}`);
    }
    if (lua.type(index) === TYPE.boolean) return Number(lua.boolean(index));
    const choice = this.allowed.choices.indexOf(lua.textArgument(index));
    return choice >= 0 ? choice : lua.failArgument(index, `invalid option '${lua.text(index)}'`);
  }
}

const OFF_OR_ON = { choices: ['off', 'on'] };

export const SETTINGS = {
  sparseAsObject: new Setting(0, SWITCH.off, OFF_OR_ON),
  sparseRatio: new Setting(1, 2, { min: 0, max: INT32_MAX }),
  sparseSafeLength: new Setting(2, 10, { min: 0, max: INT32_MAX }),
  encodeDepth: new Setting(3, 1000, { min: 1, max: INT32_MAX }),
  decodeDepth: new Setting(4, 1000, { min: 1, max: INT32_MAX }),
  precision: new Setting(5, 14, { min: 1, max: 14 }),
  keepBuffer: new Setting(6, SWITCH.on, OFF_OR_ON),
  encodeInvalidNumbers: new Setting(7, SWITCH.off, { choices: Object.keys(SWITCH) }),
  decodeInvalidNumbers: new Setting(8, SWITCH.on, OFF_OR_ON),
  marksArrays: new Setting(9, SWITCH.off, OFF_OR_ON),
  /** No script can set this one. */
  knowsArrayMarks: new Setting(10, SWITCH.off, OFF_OR_ON),
} as const;

export function pushDefaultSettings(lua: Lua): void {
  const settings = Object.values(SETTINGS);
  lua.pushUserdata(4 * settings.length);
  for (const setting of settings) setting.set(lua, -1);
}

/** A function that takes and returns these settings. */
export function configuring(...settings: Setting[]): HostFunction {
  return (lua) => {
    if (lua.top > settings.length) lua.failArgument(settings.length + 1, 'found too many arguments');
    lua.top = settings.length;
    for (const [position, setting] of settings.entries()) setting.configure(lua, position + 1);
    return settings.length;
  };
}
