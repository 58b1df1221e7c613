import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { createEngine } from '../../src/commands/create-engine.js';

test('a name that was found before does not stand in for one that differs in any byte', () => {
  const { commands } = createEngine();
  const found = (name) => commands.find([Slice.of(name)])?.name;
  const wrong = [];
  for (const { name } of [...commands.all()].filter((command) => !command.name.includes('|'))) {
    const changed = [...name].flatMap((_, at) =>
      [1, 0x20, 0x80].map(
        (bit) => name.slice(0, at) + String.fromCharCode(name.charCodeAt(at) ^ bit) + name.slice(at + 1),
      ),
    );
    for (const spelling of [name, name.toUpperCase(), ...changed, name + name.at(-1), name.slice(1), name]) {
      const lowerCase = spelling.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
      if (found(spelling) !== commands.named(lowerCase)?.name) wrong.push(spelling);
    }
  }
  expect(wrong).toEqual([]);
});
