import { createHash } from 'node:crypto';
import type { Source } from '../../io/input/source.js';
import { fileDestination } from '../../io/output/destination.js';
import type { OutputOptions } from '../../io/output/replacing.js';
import { DATA_ELEMENT_ID, type PageData } from './page-data.js';

/** The build puts in browser/main.ts and browser/page.css, bundled. */
declare const PAGE_SCRIPT: string;
declare const PAGE_STYLE: string;

export interface PageFlags extends OutputOptions {
  html?: string;
  top?: number;
}

/** A page scrolls, so it has room for more keys than a terminal. */
const PAGE_TOP = 100;

export function topFor({ top, html }: PageFlags): number | undefined {
  return top ?? (html === undefined ? undefined : PAGE_TOP);
}

const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** Nothing from the source is in the markup, and the policy lets the page run its own script and fetch nothing. */
function markup(page: PageData): string {
  const policy = `default-src 'none'; script-src ${hashOf(PAGE_SCRIPT)}; style-src ${hashOf(PAGE_STYLE)}`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>redis-tool</title>
<style>${PAGE_STYLE}</style>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="${DATA_ELEMENT_ID}">${JSON.stringify(page).replaceAll('<', '\\u003c')}</script>
<script>${PAGE_SCRIPT}</script>
</html>
`;
}

/** Makes a report, and writes its page if `--html` is given. An unusable output path is refused before the work. */
export async function withPage<Report>(
  flags: PageFlags,
  sources: readonly Source[],
  makeReport: () => Report | Promise<Report>,
  pageOf: (report: Report) => PageData,
): Promise<Report> {
  const { html } = flags;
  if (html === undefined) return makeReport();
  const destination = fileDestination(html, { ...flags, sources });
  try {
    const report = await makeReport();
    const bytes = Buffer.from(markup(pageOf(report)));
    destination.file.sink(bytes, 0, bytes.length);
    destination.commit();
    return report;
  } finally {
    destination.discard();
  }
}
