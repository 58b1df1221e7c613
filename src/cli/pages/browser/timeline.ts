import type { TimelineSection } from '../page-data.js';
import { element, panel, withVariables } from './dom.js';

export function timelinePanel({ title, note, periods }: TimelineSection): HTMLElement {
  const largest = Math.max(...periods.map(({ amount }) => amount));
  const columns = periods.map(({ label, amount, caption, detail, isApart }) => {
    const bar = withVariables(element('div', 'column'), { share: amount / largest });
    const plot = amount > 0 ? [element('b', '', caption), element('span', 'muted', detail), bar] : [];
    return element('li', isApart ? 'apart' : '', element('div', 'plot', ...plot), element('span', 'muted', label));
  });
  return panel(title, note, undefined, element('ol', 'timeline', ...columns));
}
