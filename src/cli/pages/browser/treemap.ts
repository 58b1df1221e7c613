import type { Tile, TreemapSection } from '../page-data.js';
import { button, element, panel, withVariables } from './dom.js';
import { SortableTable } from './table.js';
import { drawTiles } from './tiles.js';

/** Neighbours in size get hues that are far apart. */
const HUES = [255, 165, 65, 310, 205, 20, 125, 280, 95, 345];
const POINTER_OFFSET = 14;

/** A treemap and a table of the same prefixes, which zoom together. */
class Explorer {
  readonly map = element('div', 'map');
  readonly crumbs = element('nav', 'crumbs');
  readonly tooltip = element('div', 'tooltip');
  readonly table: SortableTable;
  /** From the root to the prefix that is open. */
  private path: Tile[] = [];

  constructor(private readonly section: TreemapSection) {
    this.table = new SortableTable([{ title: 'Prefix', kind: 'code' }, ...section.columns]);
    this.tooltip.hidden = true;
    this.map.addEventListener('pointerleave', () => this.hideTooltip());
    document.addEventListener('keydown', ({ key, target }) => {
      if (key === 'Escape' && !(target instanceof HTMLInputElement) && this.path.length > 1) {
        this.open(this.path.slice(0, -1));
      }
    });
    new ResizeObserver(() => this.draw()).observe(this.map);
    this.open([section.root]);
  }

  private get current(): Tile {
    return this.path[this.path.length - 1];
  }

  private open(path: Tile[]): void {
    this.path = path;
    this.hideTooltip();
    const links = path
      .slice(0, -1)
      .map(({ label }, index) => button('link', () => this.open(path.slice(0, index + 1)), label));
    this.crumbs.replaceChildren(
      ...links,
      element('b', '', this.current.label),
      element('span', 'muted', this.current.captions.join(' · ')),
    );
    this.table.show(
      this.current.children.map((tile) => ({
        cells: [{ text: tile.label }, ...tile.cells],
        open: tile.children.length > 0 ? (): void => this.open([...path, tile]) : undefined,
      })),
    );
    this.draw();
  }

  private draw(): void {
    const { current, map } = this;
    const hues = new Map(current.children.map((tile, index) => [tile, HUES[index % HUES.length]]));
    const attach = (target: HTMLElement, path: Tile[]): void => this.attach(target, path);
    map.replaceChildren(
      drawTiles(current, map.clientWidth, map.clientHeight, { hueOf: ([top]) => hues.get(top) as number, attach }),
    );
  }

  private attach(target: HTMLElement, path: Tile[]): void {
    const tile = path[path.length - 1];
    target.addEventListener('pointermove', (event) => {
      event.stopPropagation();
      this.showTooltip(tile, event);
    });
    // A click on a tile with nothing inside goes on to the one around it.
    if (tile.children.length === 0) return;
    target.classList.add('zooms');
    target.addEventListener('click', (event) => {
      event.stopPropagation();
      this.open([...this.path, ...path]);
    });
  }

  private showTooltip({ label, cells }: Tile, { clientX, clientY }: PointerEvent): void {
    const { tooltip } = this;
    const facts = this.section.columns.flatMap(({ title }, index) => [
      element('dt', 'muted', title),
      element('dd', '', cells[index].text),
    ]);
    tooltip.replaceChildren(element('b', 'code', label), element('dl', '', ...facts));
    tooltip.hidden = false;
    const beside = (at: number, size: number, room: number): number =>
      Math.max(at + POINTER_OFFSET + size < room ? at + POINTER_OFFSET : at - POINTER_OFFSET - size, 0);
    withVariables(tooltip, {
      x: beside(clientX, tooltip.offsetWidth, innerWidth),
      y: beside(clientY, tooltip.offsetHeight, innerHeight),
    });
  }

  private hideTooltip(): void {
    this.tooltip.hidden = true;
  }
}

function colourSwitch({ scale, colouredBy }: TreemapSection, map: HTMLElement): HTMLElement {
  const legend = element('span', 'legend muted', scale.low, element('i', ''), scale.high);
  const choices = {
    prefix: button('', () => choose('prefix'), 'by prefix'),
    scale: button('', () => choose('scale'), `by ${scale.name}`),
  };
  function choose(chosen: keyof typeof choices): void {
    map.classList.toggle('shaded', chosen === 'scale');
    legend.hidden = chosen !== 'scale';
    for (const [name, choice] of Object.entries(choices)) choice.ariaPressed = String(name === chosen);
  }
  choose(colouredBy);
  return element('div', 'tools', legend, element('span', 'switch', choices.prefix, choices.scale));
}

export function treemapPanel(section: TreemapSection): HTMLElement {
  const { map, crumbs, table, tooltip } = new Explorer(section);
  return panel(section.title, section.note, colourSwitch(section, map), crumbs, map, table.element, tooltip);
}
