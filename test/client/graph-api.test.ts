import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../../src/client/index.js';
import type { GraphApi } from '../../src/values/graph-api.js';
import { sharedNode } from '../cli/support.js';
import { codeOf, listed, openDatabase } from '../library/support.js';

const shared = sharedNode();

async function program(graph: GraphApi) {
  const ada = await graph.addNodeWithLabels(['Person'], { name: 'Ada' });
  const [bob, eve] = await graph.addNodeBatch([{ name: 'Bob' }, {}], { labels: ['Person'] });
  const spare = await graph.addNode();
  const knows = await graph.addEdge(ada, bob, 'KNOWS');
  const [likes] = await graph.addEdgeBatch([{ from: bob, to: eve, label: 'LIKES' }]);
  await graph.updateNode(eve, { name: 'Eve' });
  await graph.updateEdge(knows, { since: 1843 });
  await graph.deleteEdge(likes);
  await graph.deleteNode(spare);
  const page = await graph.listNodes({ label: 'Person', limit: 2 });
  const { nodeCount, edgeCount } = await graph.stats();
  const commits = await listed(graph.changes({ from: 0, follow: false }));
  return {
    counts: [nodeCount, edgeCount],
    found: [await graph.getNode(eve), await graph.getEdge(knows)],
    deleted: [await graph.getNode(spare), await graph.getEdge(likes)],
    pages: [page, await graph.listNodes({ cursor: page.nextCursor }), await graph.listEdges()],
    result: await graph.cypher('MATCH (a {name: $name})-[r]->(b) RETURN r, b', { name: 'Ada' }),
    names: await listed(graph.cypherStream('MATCH (p) RETURN p.name AS name ORDER BY name')),
    changes: commits.flatMap(({ changes }) => changes),
    errors: [await codeOf(graph.cypher('RETURN')), await codeOf(graph.updateNode(spare, {}))],
  };
}

test('one program gives the same results on a database and on a client', async () => {
  const client = new Client(shared.node.url);
  onTestFinished(() => client.close());
  const embedded = await program(await openDatabase());
  expect(embedded).toMatchObject({
    counts: [3, 1],
    names: [{ name: 'Ada' }, { name: 'Bob' }, { name: 'Eve' }],
    errors: ['SyntaxError', 'NotFound'],
  });
  expect(embedded.changes).toHaveLength(10);
  expect(await program(client)).toEqual(embedded);
});
