/** Bare text, then at most one quoted part, which has to end the word. */
const WORD = /[ \t\n\v\f\r]*([^ \t\n\r"']*)(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\'|\\(?!'))*)')?(?=[ \t\n\v\f\r]|$)/sy;
const ONLY_SPACE_LEFT = /[ \t\n\v\f\r]*$/y;
const CONTROL_ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', a: '\x07' };

function unescaped(text: string): string {
  return text.replace(/\\(?:x([\da-fA-F]{2})|(.))/gs, (_, hex: string | undefined, character: string) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (CONTROL_ESCAPES[character] ?? character),
  );
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** Splits a line as redis-cli, inline commands, manifests and redis.conf do. Returns undefined for bad quoting. */
export function splitWords(line: Buffer): Buffer[] | undefined {
  const text = line.toString('latin1');
  const words: Buffer[] = [];
  for (let at = 0; !matchAt(ONLY_SPACE_LEFT, text, at); at = WORD.lastIndex) {
    const match = matchAt(WORD, text, at);
    if (!match || !/[^ \t\n\v\f\r]/.test(match[0])) return undefined;
    const [, bare, doubleQuoted = '', singleQuoted = ''] = match;
    words.push(Buffer.from(bare + unescaped(doubleQuoted) + singleQuoted.replaceAll("\\'", "'"), 'latin1'));
  }
  return words;
}
