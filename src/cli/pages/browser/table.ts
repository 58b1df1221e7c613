import type { Cell, TableColumn, TableSection } from '../page-data.js';
import { button, element, panel, withVariables } from './dom.js';

/** With more rows than this, a table gets a search box. */
const SHORT_TABLE = 12;

const collator = new Intl.Collator('en', { numeric: true });
const compareCells = (a: Cell, b: Cell): number => (a.rank ?? 0) - (b.rank ?? 0) || collator.compare(a.text, b.text);

export interface Row {
  cells: Cell[];
  /** Makes the first cell a link. */
  open?: () => void;
}

function cellElement({ text, share, tone }: Cell, kind: string, open?: () => void): HTMLElement {
  const cell = element('td', `${kind} ${tone ?? ''}`, open ? button('link', open, text) : text);
  if (share === undefined) return cell;
  cell.classList.add('bar');
  return withVariables(cell, { share });
}

/** A table that a click on a heading sorts. */
export class SortableTable {
  readonly element: HTMLElement;
  private readonly headings: HTMLElement[];
  private readonly body = element('tbody', '');
  private rows: readonly Row[] = [];
  private order: { column: number; sign: number } | undefined;

  constructor(private readonly columns: readonly TableColumn[]) {
    this.headings = columns.map(({ title, kind }, index) =>
      element(
        'th',
        kind,
        button('', () => this.sortBy(index), title),
      ),
    );
    const head = element('thead', '', element('tr', '', ...this.headings));
    this.element = element('div', 'scroller', element('table', '', head, this.body));
  }

  show(rows: readonly Row[]): void {
    const { order, columns } = this;
    this.rows = rows;
    const sorted = order
      ? [...rows].sort((a, b) => order.sign * compareCells(a.cells[order.column], b.cells[order.column]))
      : rows;
    this.body.replaceChildren();
    for (const { cells, open } of sorted) {
      const row = cells.map((cell, index) => cellElement(cell, columns[index].kind, index === 0 ? open : undefined));
      this.body.append(element('tr', '', ...row));
    }
  }

  /** Numbers begin with the largest, and a second click turns the order round. */
  private sortBy(column: number): void {
    const firstSign = this.columns[column].kind === 'number' ? -1 : 1;
    const sign = this.order?.column === column ? -this.order.sign : firstSign;
    this.order = { column, sign };
    for (const heading of this.headings) heading.removeAttribute('aria-sort');
    this.headings[column].setAttribute('aria-sort', sign > 0 ? 'ascending' : 'descending');
    this.show(this.rows);
  }
}

export function tablePanel({ title, note, columns, rows }: TableSection): HTMLElement {
  const table = new SortableTable(columns);
  const search = Object.assign(element('input', ''), {
    type: 'search',
    placeholder: 'Filter',
    ariaLabel: `Filter ${title}`,
  });
  function showMatches(): void {
    const wanted = search.value.toLowerCase();
    const matches = rows.filter((cells) => cells.some(({ text }) => text.toLowerCase().includes(wanted)));
    table.show(matches.map((cells) => ({ cells })));
  }
  search.addEventListener('input', showMatches);
  showMatches();
  return panel(title, note, rows.length > SHORT_TABLE ? search : undefined, table.element);
}
