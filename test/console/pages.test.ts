/** The console in Chromium, against three real nodes. */
import { text } from 'node:stream/consumers';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { sampleStatement } from '../../deploy/local/sample-graph.js';
import { addToken, addUser } from '../security/support.js';
import { startNode } from '../support/fixtures.js';
import { LINEARIZABLE } from '../support/http.js';
import type { TestNode } from '../support/nodes.js';
import { eventually } from '../support/wait.js';
import {
  button,
  colourOf,
  confirm,
  drawn,
  enter,
  HAS_BROWSER,
  placeOf,
  region,
  run,
  sharedConsole,
  shows,
} from './support.js';

const RUNAWAY = 'UNWIND range(1, 100000) AS a UNWIND range(1, 100000) AS b RETURN sum(a % b)';
const POLL = { timeout: 60_000 };
const MARKUP = '<img src=x onerror=alert(1)>';

const picture = (page: Page, nodes: number) => drawn(page, `A graph of ${nodes} nodes`);

async function downloaded(page: Page, format: string) {
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    button(page, `Download as ${format}`).click(),
  ]);
  return text(await file.createReadStream());
}

describe.skipIf(!HAS_BROWSER)('the console', () => {
  const shared = sharedConsole();
  let node: TestNode;
  const rows = (query: string) => node.rows(query, {}, LINEARIZABLE);
  beforeAll(async () => {
    [, node] = await shared.cluster.roles();
    await node.rows(sampleStatement());
  });

  test('asks for credentials, keeps a reader from writing, and keeps the work when they are revoked', async () => {
    await addUser(node, 'ada', 'reader');
    const page = await shared.open(node, 'indexes');
    await enter(page, 'ada', 'wrong');
    await shows(page, 'The user name or the password is wrong.');
    await enter(page, 'ada', 'password of ada');
    expect(await button(page, 'Create index').isDisabled()).toBe(true);
    await page.reload();
    await page.getByRole('link', { name: 'Query' }).click();
    await run(page, 'CREATE ()');
    await shows(page, 'This needs the role writer');

    await node.call('PUT', '/api/users/ada', { password: 'another password' });
    await enter(page, 'ada', 'another password');
    await shows(page.getByLabel('Cypher'), 'CREATE');
    await button(page, 'Sign out').click();
    await button(page, 'Use an API token').click();
    await page
      .getByLabel('API token')
      .fill((await addToken(node, 'app', 'writer')).authorization.slice('Bearer '.length));
    await button(page, 'Sign in').click();
    await shows(page, 'Role: writer');
  });

  test('runs every example, and completes names from the graph', async () => {
    const page = await shared.signIn(node);
    await shows(page, 'The whole sea');
    for (let i = (await region(page, 'Examples').getByRole('button').count()) - 1; i >= 0; i--) {
      await button(page, 'Examples').click();
      const example = page.getByRole('dialog').locator('.font-mono').nth(i);
      const statement = (await example.textContent())!;
      await example.click();
      await shows(page.getByLabel('Cypher'), statement.split('\n').at(-1)!);
      expect((await rows(statement)).length).toBeGreaterThan(0);
    }
    await page.keyboard.press('Control+Enter');
    await picture(page, 30);

    for (const [typed, offered] of [
      ['MATCH (n:Ha', 'Harbour16'],
      ['MATCH ()-[:', 'CALLS_AT26'],
      ['RETURN n.popu', 'population'],
      ['RETURN toUp', 'toUpper()'],
      ['CALL algo.dij', 'algo.dijkstra()'],
    ]) {
      await page.getByLabel('Cypher').fill('');
      await page.keyboard.type(typed);
      await page.getByRole('option').filter({ hasText: offered }).waitFor();
    }
    expect(await page.locator('.cm-line .text-keyword').allTextContents()).toEqual(['CALL']);

    for (const [typed, offered, key, text] of [
      ['RETURN 1 IS NULL', 'nullIf', 'Enter', 'RETURN 1 IS NULL\n'],
      ['CALL { MATCH (n) WHERE n:Ha', 'Harbour', 'Tab', 'n:Harbour'],
    ]) {
      await page.getByLabel('Cypher').fill('');
      await page.keyboard.type(typed);
      await page.getByRole('option').filter({ hasText: offered }).waitFor();
      await eventually(`${key} has given ${text}`, async () => {
        await page.keyboard.press(key, { delay: 200 });
        return (await page.locator('.cm-line').allTextContents()).join('\n').includes(text);
      });
    }
  });

  test('takes parameters, shows and saves values exactly, underlines an error, cancels, and remembers', async () => {
    const page = await shared.signIn(node);
    const statement = "RETURN $n AS n, 1.0 AS f, '=1+1' AS t";
    await run(page, statement);
    await page.getByLabel('Parameters as JSON').fill('{"n": 9223372036854775807}');
    await button(page, 'Run').click();
    await shows(page, '1 row in');
    expect(await page.getByRole('cell').allTextContents()).toEqual([
      '9223372036854775807',
      '1.0',
      '=1+1',
    ]);
    expect(await downloaded(page, 'CSV')).toBe("n,f,t\n9223372036854775807,1.0,'=1+1\n");
    expect(await downloaded(page, 'JSON')).toContain(
      '{"n":9223372036854775807,"f":1.0,"t":"=1+1"}',
    );

    await run(page, 'MATCH (harbour)\nRETURN harbor.name');
    await shows(page, 'Did you mean "harbour"?');
    expect(await page.locator('.cm-lintRange-error').textContent()).toBe('harbor');
    await run(page, 'EXPLAIN MATCH (n:Ferry) RETURN n');
    await page.getByRole('cell', { name: 'NodeByLabelScan' }).waitFor();

    await run(page, RUNAWAY);
    await eventually('it runs', () => node.metric('queries_running'));
    await button(page, 'Cancel').click();
    await shows(page, 'The query was cancelled.');
    await eventually('it has stopped', async () => (await node.metric('queries_running')) === 0);

    await page.reload();
    await button(page, 'History').click();
    await confirm(page, statement);
    await shows(page.getByLabel('Cypher'), statement);
  });

  test('draws a graph that is inspected by a click and expanded by two, or by keyboard', async () => {
    const page = await shared.signIn(node);
    await run(page, "MATCH (n {name: 'Farlight'}) RETURN n");
    await picture(page, 1);
    const inspector = page.getByLabel('Inspector', { exact: true });
    const [x, y] = await placeOf(page, 'Harbour');
    await page.mouse.click(x, y);
    await shows(inspector, 'Farlight');
    await page.mouse.move(x, y);
    await page.mouse.down();
    await page.mouse.move(x - 100, y);
    await page.mouse.up();
    await expect
      .poll(async () => (await placeOf(page, 'Harbour'))[0], POLL)
      .toBeCloseTo(x - 100, -1);
    await page.mouse.dblclick(x - 100, y);
    await picture(page, 4);
    expect(await page.getByLabel('Legend').textContent()).toMatch(/Harbour2.*Island1.*Ferry1/);
    await page.getByLabel('Inspect a node').selectOption({ label: 'Last Post' });
    await button(page, 'Expand').press('Enter');
    await picture(page, 5);
    await button(page, 'Draw all edges between these nodes').click();
    await drawn(page, 'A graph of 5 nodes and 7 edges');

    await run(page, "MATCH path = ({name: 'Farlight'})-[:ON]->() RETURN path");
    await picture(page, 2);
    const [from, to] = [await placeOf(page, 'Harbour'), await placeOf(page, 'Island')];
    await page.mouse.click((from[0] + to[0]) / 2, (from[1] + to[1]) / 2);
    await shows(inspector, 'Farlight → Little Quill');
  });

  test('draws the schema, with the properties, indexes and constraints of a label or a type', async () => {
    await node.rows('CREATE CONSTRAINT named FOR (n:Ferry) REQUIRE n.name IS UNIQUE');
    await node.rows('CREATE INDEX quick FOR ()-[r:ROUTE]-() ON (r.minutes)');
    const page = await shared.signIn(node, 'schema');
    const listed = (title: string) => region(page, title).getByRole('listitem').allTextContents();
    await drawn(page, 'A schema of 3 labels and 3 edge types');
    await page.mouse.click(...(await placeOf(page, 'Ferry')));
    await shows(region(page, 'Ferry'), '8 nodes');
    await shows(region(page, 'Constraints'), 'Unique');
    expect(await listed('Properties')).toEqual(['nameString', 'seatsInteger']);
    expect(await listed('Indexes')).toEqual([]);
    expect(await listed('Connections')).toEqual(['FerryCALLS_ATHarbour26']);

    await page.getByRole('button', { name: 'ROUTE' }).click();
    await shows(region(page, 'ROUTE'), '18 edges');
    expect(await listed('Indexes')).toEqual(['minutesRange, on edges']);
    expect(await listed('Constraints')).toEqual([]);
    await page.mouse.dblclick(...(await placeOf(page, 'Island')));
    await shows(region(page, 'Nodes'), 'Orrowmere');
    expect(page.url()).toContain('explorer?label=Island');
    await node.rows('DROP CONSTRAINT named');
    await node.rows('DROP INDEX quick');
  });

  test('is not blocked by a dialog of a page that it has left', async () => {
    const page = await shared.signIn(node);
    await run(page, 'MATCH (n) RETURN n LIMIT 1');
    await button(page, 'Table').click();
    await button(page, 'Show the whole value').click();
    await page.getByRole('link', { name: 'Open in Explorer' }).click();
    await page.getByRole('link', { name: 'Cluster' }).click();
    await expect.poll(() => page.title()).toBe('Cluster · graphdb');
  });

  test('has a dashboard of live figures, from which a runaway query is terminated', async () => {
    const page = await shared.signIn(node, 'dashboard');
    await shows(region(page, 'Labels'), 'Harbour16');
    await shows(region(page, 'Edge types'), 'ROUTE18');
    const running = node.cypher(RUNAWAY);
    await region(page, 'Running queries')
      .getByRole('row', { name: 'UNWIND' })
      .getByRole('button')
      .click();
    await eventually(
      'it is slow',
      async () => (await node.get('/api/transactions')).json.transactions[0].elapsed_ms > 200,
    );
    await confirm(page, 'Terminate');
    expect((await running).json.code).toBe('Terminated');
    await shows(region(page, 'Slow queries'), 'UNWIND range');
    await eventually('a commit is charted', async () => {
      await node.rows('CREATE (n) DELETE n');
      return /Commits [\d.]+ ms/.test((await region(page, 'Mean latency').textContent())!);
    });
    await shows(page, 'Nodes30');
  });

  test('creates, rebuilds and drops indexes and constraints', async () => {
    const page = await shared.signIn(node, 'indexes');
    const create = async (kind: string, label: string, properties: string) => {
      await button(page, `Create ${kind}`).click();
      await page.getByRole('dialog').getByLabel('Label').fill(label);
      await page.getByRole('dialog').getByLabel('Properties').fill(properties);
      await confirm(page, 'Create');
    };
    await create('index', '', 'name, seats');
    await create('constraint', 'Ferry', 'name');
    const ids = async () => (await rows('SHOW INDEXES YIELD id')).flat();
    await eventually('both exist', async () => (await ids()).length === 2);
    const rebuilt = (await ids()).map((id) => id + 2).join();
    for (const name of ['name,seats', 'unique:Ferry.name']) {
      await button(page, `Rebuild ${name}`).click();
      await confirm(page, 'Rebuild');
    }
    await eventually('both are rebuilt', async () => (await ids()).join() === rebuilt);
    for (const name of ['name,seats', 'unique:Ferry.name']) {
      await button(page, `Drop ${name}`).click();
      await confirm(page, 'Drop');
    }
    await eventually('both are gone', async () => (await ids()).length === 0);
    await node.rows(
      'CREATE VECTOR INDEX near FOR (n:A) ON (n.v) OPTIONS {indexConfig: {`vector.dimensions`: 3}}',
    );
    await node.rows('CREATE CONSTRAINT typed FOR ()-[r:R]-() REQUIRE r.k IS :: FLOAT');
    await page.reload();
    await shows(region(page, 'Indexes'), 'Vector of 3, cosine');
    await shows(region(page, 'Constraints'), 'FLOAT, on edges');
    for (const name of ['near', 'typed']) {
      await button(page, `Drop ${name}`).click();
      await confirm(page, 'Drop');
    }
    await create('index', 'Ferry', 'name, name');
    await shows(page.getByRole('alert'), 'each named once');
  });

  test('walks the graph, edits without changing types, deletes after asking, and takes markup as text', async () => {
    const create = `CREATE (a:\`${MARKUP}\` {name: $text, at: date('2031-05-17'), n: 1, f: 2.0, old: true, crlf: 'a\\r\\nb'})-[:\`${MARKUP}\`]->({name: 'Next'}) RETURN id(a)`;
    const [[id]] = await node.rows(create, { text: MARKUP });
    const page = await shared.signIn(node, 'explorer');
    await page.getByLabel('Label', { exact: true }).selectOption(MARKUP);
    await region(page, 'Nodes').getByRole('link', { name: MARKUP }).click();
    await picture(page, 2);
    await button(page, `Edit node ${id}`).click();
    await page.getByLabel('Value of n', { exact: true }).fill('x');
    await button(page, 'Review changes').click();
    await shows(page, 'Write a whole number');
    await page.getByLabel('Value of n', { exact: true }).fill('9007199254740993');
    await page.getByLabel('Value of at').fill('2032-01-01');
    await button(page, 'Remove old').click();
    await page
      .getByLabel('Value of crlf')
      .fill((await page.getByLabel('Value of crlf').inputValue()).replace('b', 'c'));
    await button(page, 'Review changes').dblclick();
    await button(page, 'Save 4 changes').click();
    await shows(page.getByRole('group', { name: 'Properties' }), '9007199254740993');
    expect((await node.get(`/api/nodes/${id}?tagged=true`)).text).toContain(
      '"at":{"$type":"Date","_value":"2032-01-01"},"n":9007199254740993,"f":2.0,"crlf":"a\\r\\nc"}',
    );
    expect(await page.locator('img[src=x]').count()).toBe(0);

    await region(page, 'Edges').getByRole('link', { name: 'Next' }).click();
    await page.getByRole('button', { name: `Delete node ${id + 1}` }).click();
    await page.keyboard.press('Escape');
    await page.getByRole('button', { name: /^Delete edge/ }).click();
    await confirm(page, 'Delete');
    await shows(page, 'This node has no edges');
    await page.goBack();
    await button(page, `Delete node ${id}`).click();
    await confirm(page, 'Delete');
    await shows(region(page, 'Nodes'), 'No nodes');
    expect(await rows(`MATCH (n) WHERE id(n) >= ${id} RETURN n.name`)).toEqual([['Next']]);
  });

  test("edits a node's labels all or not at all, and completes a name that needs backticks", async () => {
    const odd = `${MARKUP}\`) DETACH DELETE n //`;
    await node.rows('CREATE CONSTRAINT sized FOR (n:Sized) REQUIRE n.size IS NOT NULL');
    const [[id]] = await node.rows('CREATE (n:Kept:Old {`two words`: 1}) RETURN id(n)');
    const labels = async () => (await rows(`MATCH (n) WHERE id(n) = ${id} RETURN labels(n)`))[0][0];
    const page = await shared.signIn(node, `explorer/${id}`);
    await button(page, `Edit the labels of node ${id}`).click();
    await button(page, 'Remove Old').click();
    await page.getByLabel('New label').fill('Sized');
    await page.keyboard.press('Enter');
    await confirm(page, 'Save');
    await shows(page.getByRole('alert'), 'size');
    expect(await labels()).toEqual(['Kept', 'Old']);
    await node.rows('MATCH (n:Kept) SET n:Meanwhile');
    await button(page, 'Remove Sized').click();
    await page.getByLabel('New label').fill(odd);
    await confirm(page, 'Save');
    await shows(page.getByRole('group', { name: 'Properties' }), odd);
    expect(await labels()).toEqual(['Kept', 'Meanwhile', odd]);

    await page.getByRole('link', { name: 'Query' }).click();
    const quoted = `\`${odd.replace('`', '``')}\``;
    for (const [typed, offered, text] of [
      ['MATCH (n:img', odd, `MATCH (n:${quoted})`],
      ['MATCH (n:`<img s', odd, `MATCH (n:${quoted})`],
      ['MATCH (n {tw', 'two words', 'MATCH (n {`two words`})'],
      ['RETURN n.`two w', 'two words', 'RETURN n.`two words`'],
    ]) {
      await page.getByLabel('Cypher').fill('');
      await page.keyboard.type(typed);
      const option = page.getByRole('listbox').getByRole('option').filter({ hasText: offered });
      // An option does nothing while the list is being brought up to date.
      await eventually(`${typed} has become ${text}`, async () => {
        if (await option.isVisible()) await page.keyboard.press('Tab', { delay: 200 });
        return (await page.locator('.cm-line').textContent()) === text;
      });
    }
    expect(await page.locator('img[src=x]').count()).toBe(0);
    await node.rows('MATCH (n:Kept) DELETE n');
    await node.rows('DROP CONSTRAINT sized');
  });

  test('colours the words of a phrase only in it, and says what a partly committed statement left', async () => {
    const page = await shared.signIn(node);
    await run(
      page,
      'UNWIND [1, 0] AS row CALL (row) { INSERT (:Batch {n: 1 / row}) } IN TRANSACTIONS OF 1 ROW',
    );
    await shows(page.getByRole('alert'), '(Transactions committed: 1) The committed batches stay');
    const keywords = async () =>
      (await page.locator('.cm-line .text-keyword').allTextContents()).join(' ');
    expect(await keywords()).toBe('UNWIND AS CALL INSERT IN TRANSACTIONS OF ROW');
    await page
      .getByLabel('Cypher')
      .fill('LOAD CSV FROM $url AS csv MATCH groups = SHORTEST 2 GROUPS (load)--+()');
    await expect.poll(keywords, POLL).toBe('LOAD CSV FROM AS MATCH SHORTEST GROUPS');
    await node.rows('MATCH (n:Batch) DELETE n');
  });

  test('keeps a dozen labels apart, each in its colour on every page and after a reload', async () => {
    const added = [...'ABCDEFGHI'].map((letter) => `Kind${letter}`);
    await node.rows('UNWIND $added AS label CREATE (:$(label) {passing: true})', { added });
    const page = await shared.signIn(node, 'schema');
    const coloursOf = (labels: string[]) =>
      Promise.all(labels.map((label) => colourOf(page, label)));
    const labels = ['Harbour', 'Ferry', 'Island', ...added];
    const colours = await coloursOf(labels);
    expect(new Set(colours).size).toBe(12);

    // One label goes, and the one that comes is the commonest.
    await node.rows('MATCH (n:KindA) DELETE n');
    await node.rows('UNWIND range(1, 20) AS i CREATE (:Newcomer {passing: true})');
    await page.reload();
    expect(await coloursOf(labels.with(3, 'Newcomer'))).toEqual(colours);
    await page.getByRole('link', { name: 'Query' }).click();
    await run(page, 'MATCH (n:KindI) RETURN n');
    await picture(page, 1);
    expect(await colourOf(page, 'KindI')).toBe(colours.at(-1));
    await page.mouse.click(...(await placeOf(page, 'KindI')));
    await shows(page.getByLabel('Inspector', { exact: true }), 'passing');
    await node.rows('MATCH (n {passing: true}) DELETE n');
  });

  test(
    'says what it leaves out of 50,000 rows and of a node with over 10,000 edges',
    { tags: ['slow'] },
    async () => {
      const [[hub]] = await node.rows(
        "CREATE (hub {name: 'Hub'}) FOREACH (i IN range(1, 10001) | CREATE (hub)-[:TO]->(:Spoke {i: i})) RETURN id(hub)",
      );
      const page = await shared.signIn(node, `explorer/${hub}`);
      await shows(page, 'Showing 40 of at least 10,000 neighbours of Hub');
      await shows(page, 'Edges 1–15 of 10,000. It has more');
      await region(page, 'Nodes').getByLabel('Next page').click();
      await eventually('the keyboard has gone on paging', async () => {
        await page.keyboard.press('Enter');
        return /Page [3-9]/.test((await region(page, 'Nodes').textContent())!);
      });

      await page.getByRole('link', { name: 'Query' }).click();
      await run(
        page,
        'MATCH path = ()-[:TO]->() UNWIND range(1, 5) AS i RETURN path, i LIMIT 50000',
      );
      await button(page, 'Graph').click();
      await shows(page, 'Showing 2,000 of 10,001 nodes and 1,999 of 10,000 edges');
      await picture(page, 2000);
      await button(page, 'Table').click();
      await button(page, 'Next page').click();
      await shows(page, 'Rows 101–200 of 50,000');
      expect(await page.getByRole('row').count()).toBe(101);
      expect((await downloaded(page, 'CSV')).split('\n')).toHaveLength(50_002);
    },
  );

  test("follows the system's theme until one is chosen, and fits a narrow window", async () => {
    const page = await shared.signIn(node, '', {
      colorScheme: 'dark',
      viewport: { width: 360, height: 700 },
    });
    const theme = () => page.locator('html').getAttribute('data-theme');
    expect(await theme()).toBe('dark');
    await button(page, 'Light theme').click();
    await page.reload();
    expect(await theme()).toBe('light');
    for (const [place, landmark] of Object.entries({
      query: 'The whole sea',
      dashboard: 'Harbour',
      schema: 'CALLS_AT',
      'explorer/2': 'Gullhaven',
      indexes: 'None yet',
      cluster: 'Leader',
    })) {
      await page.goto(`${node.url}/#/${place}`);
      await shows(page, landmark);
      expect(await page.locator('html').evaluate(({ scrollWidth }) => scrollWidth), place).toBe(
        360,
      );
    }
  });

  test(
    'shows a node that has frozen, also the one that serves it',
    { tags: ['slow'] },
    async () => {
      const leader = await shared.cluster.leader();
      const [serving, other] = shared.cluster.others(leader);
      const page = await shared.signIn(serving, 'cluster');
      onTestFinished(async () => {
        for (const each of [serving, other]) each.resume();
        await shared.cluster.healthy();
      });
      await shows(page, 'every node is in service');
      other.pause();
      await shows(region(page, other.id), 'Unreachable');
      other.resume();
      await shows(page, 'every node is in service');

      const givenUp: string[] = [];
      page.on('requestfailed', (request) => givenUp.push(request.url()));
      serving.pause();
      await shows(page.getByRole('alert'), 'This node does not answer');
      expect(givenUp, 'it says so while it still waits').toEqual([]);
      serving.resume();
      await shows(page, 'every node is in service');
    },
  );

  test('reads on after the history that it wrote to is replaced', { tags: ['slow'] }, async () => {
    const solo = await startNode();
    for (let i = 0; i < 3; i++) await solo.rows('CREATE ()');
    const page = await shared.open(solo, 'query');
    await run(page, "CREATE () RETURN 'writ' + 'ten'");
    await shows(page, 'written');
    await solo.terminate();
    solo.wipe();
    await solo.start();
    await page.waitForResponse('**/api/cluster/nodes');
    await run(page, "MATCH (n) RETURN toString(count(n)) + ' are left'");
    await shows(page, '0 are left');
  });

  test('transfers the leadership, and follows a failover, a lost quorum and their end', async () => {
    const leader = await shared.cluster.leader();
    const target = shared.cluster.others(node).find((each) => each !== leader)!;
    const last = shared.cluster.nodes.find((each) => each !== node && each !== target)!;
    const page = await shared.signIn(node, 'cluster');
    await shows(region(page, leader.id), /^\s*Leader$/);
    await region(page, target.id).getByRole('button', { name: 'Make leader' }).click();
    await confirm(page, 'Transfer leadership');
    await shows(page, `${target.id} leads, and every node is in service`);

    await target.kill();
    await shows(region(page, target.id), 'Unreachable');
    await shows(page, `${(await shared.cluster.leader([node, last])).id} leads and takes writes`);
    await last.kill();
    await shows(page.getByRole('alert'), 'Quorum lost');
    await Promise.all([target.start(), last.start()]);
    await shows(page, 'every node is in service');
    await node.kill();
    await shows(page.getByRole('alert'), 'This node does not answer');
  });
});
