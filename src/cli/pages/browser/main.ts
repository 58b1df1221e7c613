// The script of the HTML reports. It runs in the browser.
import { DATA_ELEMENT_ID, type Figure, type PageData, type Section } from '../page-data.js';
import { element } from './dom.js';
import { tablePanel } from './table.js';
import { timelinePanel } from './timeline.js';
import { treemapPanel } from './treemap.js';

function figureElement({ label, text, note, tone }: Figure): HTMLElement {
  return element(
    'li',
    '',
    element('span', 'muted', label),
    element('b', tone ?? '', text),
    note && element('span', 'muted', note),
  );
}

function sectionElement(section: Section): HTMLElement {
  if (section.kind === 'treemap') return treemapPanel(section);
  return section.kind === 'timeline' ? timelinePanel(section) : tablePanel(section);
}

function render({ title, subject, figures, rows, footer }: PageData): void {
  document.title = `${title}: ${subject}`;
  const filled = rows.filter((row) => row.length > 0);
  document.body.append(
    element('header', '', element('h1', '', title), element('p', 'code muted', subject)),
    element('ul', 'figures', ...figures.map(figureElement)),
    element('main', '', ...filled.map((row) => element('div', 'row', ...row.map(sectionElement)))),
    element('footer', 'muted', footer),
  );
}

render(JSON.parse(document.getElementById(DATA_ELEMENT_ID)?.textContent as string));
