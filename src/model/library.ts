/** The name that a function library gives itself in its first line, as in `#!lua name=mylib`. */
export function libraryName(source: Buffer): string | undefined {
  const lineEnd = source.indexOf('\n');
  const firstLine = source.toString('latin1', 0, lineEnd < 0 ? source.length : lineEnd);
  return /^#!\S+.*?\s["']?name=["']?(\w+)/i.exec(firstLine)?.[1];
}
