/** What one user sends belongs to that user. */
import { expect, test } from 'vitest';
import { addToken, SECURED } from '../../security/support.js';
import { startCluster, startNode } from '../../support/fixtures.js';
import type { Api } from '../../support/http.js';

test(
  'two users who send the same Idempotency-Key get a write each',
  { tags: ['slow'] },
  async () => {
    const nodes = await (await startCluster(SECURED)).roles();
    const [leader] = nodes;
    const users = [];
    for (const name of ['ada', 'bo', 'cy']) users.push(await addToken(leader, name, 'writer'));
    const [ada, bo, cy] = users;
    const add = async (api: Api, n: number) => {
      const headers = { 'idempotency-key': 'order 1' };
      const { json } = await api.post('/api/nodes', { props: { n } }, { headers });
      return json.id ?? json.code;
    };
    for (const node of nodes.toReversed()) {
      const answers = [
        await add(node.as(ada), 1),
        await add(node.as(bo), 1),
        await add(node.as(cy), 2),
      ];
      expect(answers).toEqual([1, 2, 3]);
      expect([await add(node.as(ada), 2), await add(node.as(bo), 2)]).toEqual([
        'Conflict',
        'Conflict',
      ]);
    }
  },
);

test("a prepared statement outlasts another user's flood", { tags: ['slow'] }, async () => {
  const node = await startNode([], SECURED);
  const ada = node.as(await addToken(node, 'ada', 'reader'));
  const bo = node.as(await addToken(node, 'bo', 'reader'));
  const { stmt_id } = (await ada.post('/api/cypher/prepare', { query: 'RETURN 1234 AS pin' })).json;
  const padding = ' '.repeat(2 ** 23);
  for (let i = 0; i < 9; i++)
    await bo.post('/api/cypher/prepare', { query: `RETURN ${i}${padding}` });
  expect((await ada.post('/api/cypher/execute', { stmt_id })).json.rows).toEqual([{ pin: 1234 }]);
});

test('slow queries are shown to their user and to administrators', async () => {
  const node = await startNode(['--slow-query', '1ms'], SECURED);
  const ada = node.as(await addToken(node, 'ada', 'reader'));
  const bo = node.as(await addToken(node, 'bo', 'reader'));
  const [first, second] = ['a', 'b'].map(
    (name) => `UNWIND range(1, 99999) AS i RETURN sum(i) AS ${name}`,
  );
  await ada.rows(first);
  await bo.rows(second);
  const listed = async (api: Api) =>
    (await api.get('/api/slow-queries')).json.queries.map(({ query }) => query);
  expect(await Promise.all([ada, bo, node].map(listed))).toEqual([
    [first],
    [second],
    [second, first],
  ]);
});
