/** For how long at a stretch the console's largest picture keeps the page from taking input. */
import type { Page } from 'playwright-core';
import { HAS_BROWSER, launchBrowser } from '../console/browser.js';
import { timed, withNode } from './measure.js';
import type { Benchmark } from './measure.js';

interface TraceEvent {
  name: string;
  pid: number;
  tid: number;
  /** The thread's processor time, in microseconds. */
  tdur?: number;
}

/** Each of 2,000 nodes has an edge to one of forty hubs, and another to some node. */
const GRAPH = `
  UNWIND range(0, 1999) AS i CREATE (n:$('Kind' + toString(i % 8)) {name: 'Node ' + toString(i)})
  WITH collect(n) AS nodes UNWIND range(1, 1999) AS i
  WITH nodes[i] AS n, nodes[(i - 1) / 50] AS hub, nodes[(i * i + 7) % 2000] AS other
  CREATE (n)-[:IN]->(hub), (n)-[:KNOWS]->(other)`;

/** Playwright looks for a role in the page's own thread, which takes long among 2,000 options. */
const press = (page: Page, name: string) => page.click(`button[aria-label="${name}"]`);
const drawn = (page: Page) =>
  page.locator('[aria-label^="A graph of 2000 nodes"]:not([aria-busy=true])').waitFor();

/** It is the processor time of the page's thread, which other work on the machine does not add to. */
async function longestTaskMs(page: Page, work: () => Promise<unknown>) {
  const browser = page.context().browser()!;
  const categories = ['devtools.timeline', 'disabled-by-default-devtools.timeline'];
  await browser.startTracing(page, { categories });
  await work();
  // The last frame is painted after the last action has returned.
  await page.waitForTimeout(1000);
  const events: TraceEvent[] = JSON.parse(String(await browser.stopTracing())).traceEvents;
  const { pid, tid } = events.find(({ name }) => name === 'FunctionCall')!;
  return events
    .filter((event) => event.name === 'RunTask' && event.pid === pid && event.tid === tid)
    .reduce((longest, { tdur = 0 }) => Math.max(longest, tdur / 1000), 0);
}

async function draw(page: Page) {
  await page.keyboard.press('Control+Enter');
  await drawn(page);
}

async function use(page: Page) {
  for (let i = 0; i < 4; i++) await press(page, 'Zoom in');
  await page.mouse.move(700, 500);
  await page.mouse.down();
  await page.mouse.move(500, 400, { steps: 10 });
  await page.mouse.up();
  await page.selectOption('select', { index: 1 });
  await press(page, 'Fit to view');
  await press(page, 'Dark theme');
}

export const picture: Benchmark = (directory) =>
  withNode(directory, async (node) => {
    if (!HAS_BROWSER) {
      console.error('Skipped the picture: Chromium is not on the PATH.');
      return [];
    }
    await node.rows(GRAPH);
    const browser = await launchBrowser();
    try {
      const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
      page.setDefaultTimeout(120_000);
      await page.goto(node.url);
      await page.getByLabel('Cypher').fill('MATCH path = ()-->() RETURN path');
      let drawnMs = 0;
      const drawing = await longestTaskMs(
        page,
        async () => (drawnMs = await timed(() => draw(page))),
      );
      const using = await longestTaskMs(page, () => use(page));
      const must = { atMost: 100 };
      return [
        { name: 'A picture of 2,000 nodes is drawn', unit: 'ms', ours: drawnMs },
        { name: 'The longest task meanwhile', unit: 'ms', ours: drawing, must },
        {
          name: 'The longest task in zooming, panning and choosing',
          unit: 'ms',
          ours: using,
          must,
        },
      ];
    } finally {
      await browser.close();
    }
  });
