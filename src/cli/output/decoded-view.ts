import { formatPath } from '../../decoders/paths.js';
import { printTree } from '../../decoders/tree-text.js';
import type { PlacedString } from '../../jobs/get/decode-value.js';
import type { Content } from '../../model/value.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { printContent } from './value-view.js';

/** Prints each string of a value by its path, or the value as usual if none is encoded. */
export function printStrings(content: Content, strings: readonly PlacedString[]): void {
  if (strings.some(({ node }) => node.decoded)) {
    for (const { path, node } of strings) printTree(node, print, path.length > 0 ? `${formatPath(path)}: ` : '');
  } else {
    print(style.dim('Nothing in it could be decoded.'));
    printContent(content);
  }
}
