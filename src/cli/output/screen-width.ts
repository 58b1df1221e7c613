// biome-ignore lint/suspicious/noControlCharactersInRegex: a colour code begins with ESC.
const COLOUR = /\x1b\[[\d;]*m/g;
/** Matches text with a column for each character: printable ASCII, and what our trees and bars are drawn with. */
const NARROW = /^[ -~\u2500-\u259f]*$/;

/** Unicode's East Asian Wide and Fullwidth blocks. JavaScript has no property for them. */
const WIDE_BLOCKS = String.raw`\u1100-\u115f\u2329\u232a\u2e80-\u303e\u3041-\u3247\u3250-\u4dbf\u4e00-\ua4cf\ua960-\ua97f\uac00-\ud7a3\uf900-\ufaff\ufe10-\ufe19\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{16fe0}-\u{1b2ff}\u{1f200}-\u{1f265}\u{20000}-\u{3fffd}`;
const EMOJI = String.raw`\p{RI}{2}|(?:\p{Emoji}\ufe0f|\p{Emoji_Presentation}|\p{Emoji_Modifier_Base}(?=\p{Emoji_Modifier}))\p{Emoji_Modifier}?`;
/** Combining marks, invisible characters, and the later letters of a decomposed Hangul syllable. */
const WIDTHLESS = String.raw`\p{Mn}\p{Me}\p{Cf}\p{Cc}\u1160-\u11ff`;

/** Compiled on first use, since Unicode classes are slow to compile. */
let patterns: { emoji: RegExp; widthless: RegExp; wide: RegExp } | undefined;

/** How many columns of a terminal a line of text takes. */
export function screenWidth(text: string): number {
  const shown = text.includes('\x1b') ? text.replace(COLOUR, '') : text;
  if (NARROW.test(shown)) return shown.length;
  patterns ??= {
    emoji: new RegExp(EMOJI, 'gu'),
    widthless: new RegExp(`[${WIDTHLESS}]`, 'gu'),
    wide: new RegExp(`[${WIDE_BLOCKS}]`, 'gu'),
  };
  return [...shown.replace(patterns.emoji, '..').replace(patterns.widthless, '').replace(patterns.wide, '..')].length;
}
