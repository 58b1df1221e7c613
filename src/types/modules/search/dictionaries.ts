// The dictionaries of FT.DICTADD, as the fields of the `scdtype00` aux record that follows the keys.
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import { loadText, saveText } from './text.js';

/** The words of each dictionary. None is empty. */
export type Dictionaries = Map<string, Set<string>>;

export const DICTIONARY_ENCVER = 1;

export function loadDictionaries(io: ModuleReader): Dictionaries {
  const dictionaries: Dictionaries = new Map();
  for (let left = io.count('the number of dictionaries', 2); left > 0; left--) {
    const name = loadText(io, "a dictionary's name");
    const words = new Set<string>();
    for (let count = io.count('the number of words', 2); count > 0; count--) {
      words.add(loadText(io, 'a word'));
      // Its score counts how often it was added, and no command shows it.
      io.double();
    }
    if (words.size > 0 && !dictionaries.has(name)) dictionaries.set(name, words);
  }
  return dictionaries;
}

export function saveDictionaries(io: ModuleWriter, dictionaries: Dictionaries): void {
  io.unsigned(dictionaries.size);
  for (const [name, words] of dictionaries) {
    saveText(io, name);
    io.unsigned(words.size);
    for (const word of words) {
      saveText(io, word);
      io.double(1);
    }
  }
}
