import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { CHROMIUM } from '../support/browser.js';
import { runCli } from '../support/cli.js';
import { fixture, logFile, scratchFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const BEFORE = fixture('leak/before.rdb');
const AFTER = fixture('leak/after.rdb');
const MARKUP = ['</script><script>document.body.remove()</script>', '<!--<script>', '<img/src=x>', '&amp;'];

function pageFile(...args) {
  const file = join(scratchDir(), 'report.html');
  expect(runCli([...args, '--html', file]).stderr).toBe('');
  return file;
}

describe.runIf(CHROMIUM)('in a browser', () => {
  let browser: Browser;
  beforeAll(async () => {
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({ executablePath: CHROMIUM, args: ['--disable-gpu', '--disable-quic'] });
  });
  afterAll(() => browser?.close());

  /** The test fails if the page logs anything, throws, or asks for another file. */
  async function open(...args) {
    const url = pathToFileURL(pageFile(...args)).href;
    const page = await browser.newPage({ offline: true });
    const events = [];
    page.on('console', (message) => events.push(message.text()));
    page.on('pageerror', (error) => events.push(error.message));
    page.on('request', (request) => events.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(events).toEqual([url]);
    });
    await page.goto(url);
    return page;
  }

  const section = (page, title) => page.locator('section', { has: page.getByRole('heading', { name: title }) });
  const firstColumn = (panel) => panel.locator('td:first-child').allTextContents();

  test('the memory page zooms, sorts and filters', async () => {
    const page = await open('memory', AFTER);
    const map = section(page, 'Memory by prefix');
    const tile = (label) => map.locator('.tile', { has: page.locator(`> .label > b:text-is("${label}")`) });
    const [cache, leaderboard] = [await tile('cache:').boundingBox(), await tile('leaderboard').boundingBox()];
    expect((cache.width * cache.height) / (leaderboard.width * leaderboard.height)).toBeCloseTo(97.6 / 15.5, 0);

    await tile('cart').hover();
    expect(await map.locator('.tooltip').innerText()).toMatch(/^session:\*:cart\s+Memory\s+68.7 KiB/);
    await tile('cart').click();
    expect(await firstColumn(map)).toEqual(['session:*:cart', 'session:*:token']);
    await map.getByRole('button', { name: 'Keys', exact: true }).click();
    expect(await firstColumn(map)).toEqual(['session:*:token', 'session:*:cart']);
    await page.keyboard.press('Escape');
    expect(await firstColumn(map)).toContain('leaderboard');

    const biggest = section(page, 'Biggest keys');
    await biggest.getByRole('searchbox').fill('QUEUE');
    expect((await firstColumn(biggest)).sort()).toEqual(['queue:images', 'queue:mail']);
    expect(await page.locator('.timeline li').last().innerText()).toMatch(/110.5 KiB\s+268 keys\s+never/);
  });

  test('the diff page shows what grew and what vanished', async () => {
    const page = await open('diff', BEFORE, AFTER);
    expect(await page.locator('.figures b').allTextContents()).toEqual(['+59.6 KiB', '112', '3', '15', '32', '335']);
    expect((await firstColumn(section(page, 'What grew')))[0]).toMatch(/^session:\w+:cart$/);
    expect(await firstColumn(section(page, 'What shrank or vanished'))).toContain('cache:category:1');
  });

  test.each([
    ['memory', 'Biggest keys', []],
    ['diff', 'Keys that differ', [BEFORE, '--exclude', '[a-z]*']],
  ])('the %s page shows markup in keys and values as text', async (command, title, args) => {
    const page = await open(command, ...args, logFile(...[...MARKUP, '\xff\x1b'].map((key) => ['SET', key, key])));
    expect((await firstColumn(section(page, title))).sort()).toEqual([...MARKUP, '"\\xff\\x1b"'].sort());
    expect(await page.locator('script, img').count()).toBe(2);
  });

  test('a page with nothing to show says so', async () => {
    expect(await (await open('diff', AFTER, AFTER)).locator('h1').textContent()).toBe('No difference');
  });
});

test('with --summary, the diff page holds no value', () => {
  const sides = [logFile('SET k old'), logFile('SET k confidential')];
  expect(readFileSync(pageFile('diff', ...sides), 'utf8')).toContain('confidential');
  expect(readFileSync(pageFile('diff', ...sides, '--summary'), 'utf8')).not.toContain('confidential');
});

test('a page replaces no file unasked, and none is written for a damaged source', () => {
  const existing = scratchFile('mine');
  expect(runCli(['memory', AFTER, '--html', existing]).stderr).toMatch(/already exists/);
  const page = join(scratchDir(), 'report.html');
  expect(runCli(['memory', scratchFile(readFileSync(AFTER).subarray(0, -20)), '--html', page]).status).toBe(2);
  expect([readFileSync(existing, 'utf8'), existsSync(page)]).toEqual(['mine', false]);
});
