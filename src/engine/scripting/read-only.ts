import { GLOBALS, type Pointer, TYPE } from './lua/c-api.js';
import { CAPTURED, type Lua } from './lua/lua.js';
import type { Reference } from './lua/stack.js';

const READ_ONLY = 'Attempt to modify a readonly table';

interface View {
  /** Kept, so that no other table can come to have the view's address. */
  view: Reference;
  contents: Reference;
}

/**
 * Stock Lua has no read-only tables. So scripts get an empty table in place of each, whose metatable reads from the
 * real one and refuses writes, and the few functions that bypass metatables are taught to know such a view.
 */
export class ReadOnlyViews {
  private readonly byAddress = new Map<Pointer, View>();

  constructor(private readonly lua: Lua) {
    lua.pushCopy(GLOBALS);
    for (const name of ['rawget', 'next']) lua.wrap(name, (_, original) => this.reading(original));
    for (const name of ['rawset', 'setmetatable']) lua.wrap(name, (_, original) => this.writing(original));
    lua.pushField(-1, 'next');
    lua.pushField(-2, 'pairs');
    this.replacePairs();
    lua.pushField(-1, 'table');
    lua.wrap('insert', (_, original) => this.writing(original));
    lua.pop(2);
  }

  /** Replaces the table on top with a view of it. */
  protect(): void {
    const { lua } = this;
    const contents = lua.keep();
    lua.pushTable();
    lua.pushTable();
    lua.setMembers({ __newindex: refuseAssignment });
    lua.pushBoolean(false);
    lua.setField('__metatable');
    lua.setMetatable();
    lua.pushCopy(-1);
    this.byAddress.set(lua.address(-1), { view: lua.keep(), contents });
    this.show(-1, contents);
  }

  /** Makes a view show another table. */
  show(index: number, contents: Reference): void {
    const { lua } = this;
    (this.byAddress.get(lua.address(index)) as View).contents = contents;
    lua.pushMetatable(index);
    lua.pushKept(contents);
    lua.setField('__index');
    lua.pop();
  }

  /** Pops a table, and has `getmetatable` answer with a view of it for the value under it. */
  disguiseMetatable(): void {
    const { lua } = this;
    this.protect();
    lua.pushMetatable(-2);
    lua.insert(-2);
    lua.setField('__metatable');
    lua.pop();
  }

  /**
   * Expects the globals, the wrapped `next` and `pairs` on the stack. The new `pairs` uses the slower, wrapped `next`
   * only for views.
   */
  private replacePairs(): void {
    const { lua } = this;
    lua.pushTable();
    lua.call(1, 1);
    const plainNext = lua.keep();
    lua.pushFunction(() => {
      lua.checkType(1, TYPE.table);
      if (this.byAddress.has(lua.address(1))) lua.pushCopy(CAPTURED);
      else lua.pushKept(plainNext);
      lua.pushCopy(1);
      lua.pushNil();
      return 3;
    }, true);
    lua.setField('pairs');
  }

  private reading(original: () => number): number {
    const { lua } = this;
    const view = this.byAddress.get(lua.address(1));
    if (view) {
      lua.pushKept(view.contents);
      lua.replace(1);
    }
    return original();
  }

  private writing(original: () => number): number {
    const { lua } = this;
    if (!this.byAddress.has(lua.address(1))) return original();
    lua.pushText(READ_ONLY);
    return lua.raise();
  }
}

export function refuseAssignment(lua: Lua): number {
  return lua.fail(READ_ONLY);
}
