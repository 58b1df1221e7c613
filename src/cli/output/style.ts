import { isTerminal } from './terminal.js';

type Paint = (text: string) => string;
type Palette = Record<'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan', Paint>;

const same: Paint = (text) => text;
const PLAIN: Palette = { bold: same, dim: same, red: same, green: same, yellow: same, cyan: same };

/** `style` is for stdout and `messageStyle` for stderr. Each adds colour only if its stream is a terminal. */
export const style: Palette = { ...PLAIN };
export const messageStyle: Palette = { ...PLAIN };

export async function loadColours(): Promise<void> {
  if (process.env.NO_COLOR || process.env.TERM === 'dumb') return;
  const coloured = [style, messageStyle].filter((_, index) => isTerminal(index + 1));
  if (coloured.length === 0) return;
  const { bold, dim, red, green, yellow, cyan } = await (await import('./colours.js')).loadChalk();
  for (const palette of coloured) Object.assign(palette, { bold, dim, red, green, yellow, cyan });
}
