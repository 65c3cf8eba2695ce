import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Browser, BrowserContextOptions, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { PASSWORD, SECURED } from '../security/support.js';
import { TestCluster } from '../support/nodes.js';
import type { TestNode } from '../support/nodes.js';
import { eventually } from '../support/wait.js';
import { HAS_BROWSER, launchBrowser } from './browser.js';

export { HAS_BROWSER };
if (!HAS_BROWSER) {
  if (process.env.GRAPHDB_TEST_BROWSER === 'required')
    throw new Error('Chromium is not on the PATH.');
  process.stderr.write("The console's tests are skipped: Chromium is not on the PATH.\n");
}

/** One cluster with authentication, and one browser, for all the tests of a suite. */
export function sharedConsole() {
  const shared = { open, signIn } as {
    cluster: TestCluster;
    open: typeof open;
    signIn: typeof signIn;
  };
  let browser: Browser;
  let folder: string;
  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), 'graphdb-test-'));
    shared.cluster = await TestCluster.create(folder, SECURED);
    [browser] = await Promise.all([launchBrowser(), shared.cluster.start()]);
  });
  afterAll(async () => {
    await Promise.all([browser?.close(), shared.cluster.destroy()]);
    rmSync(folder, { recursive: true });
  });

  /** The test fails if the page throws, breaks its policy, opens a native dialog or asks another host. */
  async function open(node: TestNode, place = '', options: BrowserContextOptions = {}) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 }, ...options });
    page.setDefaultTimeout(60_000);
    const faults: string[] = [];
    page.on('pageerror', ({ message }) => faults.push(message));
    page.on('dialog', (dialog) => faults.push(dialog.message()));
    page.on(
      'console',
      (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()),
    );
    page.on('request', (request) => request.url().includes(node.url) || faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(`${node.url}/#/${place}`);
    return page;
  }

  async function signIn(...call: Parameters<typeof open>) {
    const page = await open(...call);
    await enter(page, 'admin', PASSWORD);
    await page.getByRole('navigation').waitFor();
    return page;
  }
  return shared;
}

export async function enter(page: Page, user: string, password: string) {
  await page.getByLabel('User').fill(user);
  await page.getByLabel('Password').fill(password);
  await page.keyboard.press('Enter');
}

export const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
export const region = (page: Page, name: string) => page.getByRole('region', { name, exact: true });

export function shows(place: Pick<Page, 'getByText'>, text: string | RegExp) {
  return place.getByText(text).filter({ visible: true }).first().waitFor();
}

export async function run(page: Page, statement: string) {
  await page.getByLabel('Cypher').fill(statement);
  await page.keyboard.press('Control+Enter');
}

export function confirm(page: Page, name: string) {
  return page.getByRole('dialog').getByRole('button', { name, exact: true }).click();
}

export function drawn(page: Page, name: string) {
  return page.getByRole('img', { name }).and(page.locator('[aria-busy=false]')).waitFor();
}

/** The colour of the dot before a label's name, as `rgb(…)`. */
export function colourOf(page: Page, label: string): Promise<string> {
  return page
    .locator('span[style*=background] + bdi')
    .and(page.getByText(label, { exact: true }))
    .filter({ visible: true })
    .first()
    .evaluate((name) => name.previousElementSibling.style.background);
}

/** The middle of all that the picture has painted in a label's colour, on the screen. */
export async function placeOf(page: Page, label: string) {
  const colour = await colourOf(page, label);
  const picture = page.locator('canvas[aria-busy=false]').filter({ visible: true });
  return eventually(`the picture has the colour of ${label}`, () =>
    picture.evaluate((canvas, wanted) => {
      const { width, height } = canvas;
      const { data } = canvas.getContext('2d').getImageData(0, 0, width, height);
      const [red, green, blue] = wanted.match(/\d+/g)!.map(Number);
      let [x, y, count] = [0, 0, 0];
      for (let i = 0; i < width * height; i++) {
        if (data[4 * i] === red && data[4 * i + 1] === green && data[4 * i + 2] === blue)
          [x, y, count] = [x + (i % width), y + Math.floor(i / width), count + 1];
      }
      const box = canvas.getBoundingClientRect();
      return count > 0 && ([box.x + x / count, box.y + y / count] as [number, number]);
    }, colour),
  );
}
