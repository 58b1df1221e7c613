import { locate } from '../../base/errors.js';
import { openInput } from '../../io/input/finder.js';
import { asUtf8, LineReader } from '../../io/input/text-input.js';
import { type ClusterNode, primariesIn } from '../../remote/node-listing.js';

export type { ClusterNode };

function* linesOf(lines: LineReader): Iterable<string> {
  for (let line = lines.nextText(); line !== undefined; line = lines.nextText()) yield line;
}

/** The primaries that have slots, by their first slot. */
export async function readClusterNodes(path: string): Promise<ClusterNode[]> {
  let input = await openInput(path);
  let lines: LineReader | undefined;
  try {
    input = asUtf8(input);
    lines = new LineReader(input.reader());
    return primariesIn(linesOf(lines));
  } catch (error) {
    throw locate(error, { file: input.name, line: lines?.number || undefined });
  } finally {
    input.close();
  }
}
