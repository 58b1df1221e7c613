/** The start of a string, or a brace. */
const TOKEN = /["{}]/g;
const BACKSLASH = 0x5c;
const COLON_AHEAD = /\s*:/y;

function countNames(json: unknown): number {
  let count = 0;
  // Nesting must not be limited by the call stack.
  const pending = [json];
  for (let value = pending.pop(); value; value = pending.pop()) {
    const members = Object.values(value);
    if (!Array.isArray(value)) count += members.length;
    for (const member of members) if (typeof member === 'object' && member !== null) pending.push(member);
  }
  return count;
}

/** The position after the string whose opening quote is at `start`. */
function stringEnd(text: string, start: number): number {
  for (let quote = text.indexOf('"', start + 1); ; quote = text.indexOf('"', quote + 1)) {
    let backslashes = 0;
    while (text.charCodeAt(quote - 1 - backslashes) === BACKSLASH) backslashes++;
    if (backslashes % 2 === 0) return quote + 1;
  }
}

function findRepeat(text: string): string | undefined {
  const objects: Set<string>[] = [];
  TOKEN.lastIndex = 0;
  for (let token = TOKEN.exec(text); token; token = TOKEN.exec(text)) {
    if (token[0] === '{') objects.push(new Set());
    else if (token[0] === '}') objects.pop();
    else {
      const end = stringEnd(text, token.index);
      TOKEN.lastIndex = COLON_AHEAD.lastIndex = end;
      if (!COLON_AHEAD.test(text)) continue;
      const name: string = JSON.parse(text.slice(token.index, end));
      const names = objects[objects.length - 1];
      if (names.has(name)) return name;
      names.add(name);
    }
  }
  return undefined;
}

/** A name that occurs twice in one object of `text`, of which `JSON.parse` has silently kept only the last in `json`. */
export function repeatedName(text: string, json: object): string | undefined {
  // Each name is followed by a colon, so no name was lost if there are no more such places than names.
  const nameEnds = text.match(/"\s*:/g)?.length ?? 0;
  return nameEnds > countNames(json) ? findRepeat(text) : undefined;
}
