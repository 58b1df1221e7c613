// What a report hands to the script in its page. All text is final, and is only ever shown as text.

export type Tone = 'gain' | 'loss' | 'muted';

/** A headline number. */
export interface Figure {
  label: string;
  text: string;
  note?: string;
  tone?: Tone;
}

export interface Cell {
  text: string;
  /** What its column is sorted by, if not the text. */
  rank?: number;
  /** From 0 to 1: the length of a bar behind it. */
  share?: number;
  tone?: Tone;
}

export interface TableColumn {
  title: string;
  kind: 'number' | 'text' | 'code';
}

export interface TableSection {
  kind: 'table';
  title: string;
  note?: string;
  columns: TableColumn[];
  rows: Cell[][];
}

/** A rectangle of the treemap: one key prefix. */
export interface Tile {
  label: string;
  area: number;
  captions: string[];
  /** From 0 to 1, between the two ends of the map's scale. */
  shade: number;
  /** Its row in the table beside the treemap: a cell for each of the section's `columns`. */
  cells: Cell[];
  children: Tile[];
}

export interface TreemapSection {
  kind: 'treemap';
  title: string;
  note: string;
  scale: { name: string; low: string; high: string };
  colouredBy: 'prefix' | 'scale';
  columns: TableColumn[];
  root: Tile;
}

export interface TimelineSection {
  kind: 'timeline';
  title: string;
  note: string;
  periods: { label: string; amount: number; caption: string; detail: string; isApart: boolean }[];
}

export type Section = TableSection | TreemapSection | TimelineSection;

export interface PageData {
  title: string;
  subject: string;
  figures: Figure[];
  /** The sections of one row stand side by side where there is room. */
  rows: Section[][];
  footer: string;
}

export const DATA_ELEMENT_ID = 'report-data';
