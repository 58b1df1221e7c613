import { type HierarchyRectangularNode, hierarchy, treemap, treemapSquarify } from 'd3-hierarchy';
import type { Tile } from '../page-data.js';
import { element, withVariables } from './dom.js';

/** The gap between tiles, in pixels. */
const GAP = 3;
const TITLE_HEIGHT = 24;
const SMALLEST_DRAWN = 2;
const SMALLEST_LABELLED = { width: 44, height: 22 } as const;
const SMALLEST_OPENED = { width: 90, height: 64 } as const;
const SQUARENESS = 1.4;

type Placed = HierarchyRectangularNode<Tile>;

/** A path leads to a tile from the one that fills the map. */
export interface TileContext {
  hueOf(path: Tile[]): number;
  /** Wires up a tile's element. */
  attach(target: HTMLElement, path: Tile[]): void;
}

/** One level at a time, so that a title takes room only from its own tile. */
function layOut(parent: Tile, width: number, height: number): Placed[] {
  const level = hierarchy(parent, (tile) => (tile === parent ? tile.children : undefined));
  level.sum((tile) => (tile === parent ? 0 : tile.area));
  const layout = treemap<Tile>()
    .tile(treemapSquarify.ratio(SQUARENESS))
    .size([width, height])
    .paddingInner(GAP)
    .round(true);
  return layout(level).children ?? [];
}

/** Inside a titled tile, only what a prefix adds is shown. */
function labelElement({ label, captions }: Tile, parent: Tile | undefined): HTMLElement {
  const rest = parent && label.startsWith(parent.label) ? label.slice(parent.label.length) : '';
  return element(
    'div',
    'label',
    element('b', 'prefix', rest || label),
    ...captions.map((text) => element('span', '', text)),
  );
}

function tileElement({ data: tile, x0, y0, x1, y1 }: Placed, above: Tile[], context: TileContext): HTMLElement {
  const [width, height] = [x1 - x0, y1 - y0];
  const fits = (size: { width: number; height: number }): boolean => width >= size.width && height >= size.height;
  const isOpened = tile.children.length > 0 && fits(SMALLEST_OPENED);
  const path = [...above, tile];
  const made = element('div', isOpened ? 'tile opened' : 'tile');
  if (fits(SMALLEST_LABELLED)) made.append(labelElement(tile, above.at(-1)));
  if (isOpened) {
    const inside = drawTiles(tile, width - 2 * GAP, height - TITLE_HEIGHT - GAP, context, path);
    made.append(withVariables(inside, { x: GAP, y: TITLE_HEIGHT }));
  }
  context.attach(made, path);
  return withVariables(made, { x: x0, y: y0, width, height, hue: context.hueOf(path), shade: tile.shade });
}

/** The tiles inside `parent`, and those inside them for as long as there is room. */
export function drawTiles(
  parent: Tile,
  width: number,
  height: number,
  context: TileContext,
  above: Tile[] = [],
): HTMLElement {
  const visible = layOut(parent, width, height).filter(
    ({ x0, y0, x1, y1 }) => Math.min(x1 - x0, y1 - y0) >= SMALLEST_DRAWN,
  );
  const tiles = element('div', 'tiles');
  for (const placed of visible) tiles.append(tileElement(placed, above, context));
  return withVariables(tiles, { x: 0, y: 0 });
}
