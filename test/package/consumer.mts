/** A user's program. It is compiled against the installed package, and then run. */
import { Database, GraphDbError } from 'graphdb-node';
import type { Graph, Node } from 'graphdb-node';
import { Client } from 'graphdb-node/client';
import { Member } from 'graphdb-node/cluster';

interface Person {
  name: string;
}

async function addPerson(graph: Graph, person: Person): Promise<number> {
  return graph.addNodeWithLabels(['Person'], person);
}

{
  await using db = await Database.open('data', { shards: 2 });
  const ada = await addPerson(db, { name: 'Ada' });
  await db.transaction(async (tx) => tx.addEdge(ada, await addPerson(tx, { name: 'Bo' }), 'KNOWS'));
}

const db = await Database.open('data');
const { rows } = await db.cypher<{ b: Node<Person> }>('MATCH (:Person)-->(b) RETURN b');
const [count, { nodes }] = await db.concurrently([() => db.nodeCount(), db.newQuery().from(1)]);
// @ts-expect-error An ID is a number.
const failure: unknown = await db.getNode('1').catch((error: unknown) => error);
console.log(
  rows[0]?.b.props.name.toUpperCase(),
  count + nodes.length,
  failure instanceof GraphDbError && failure.code,
);
console.log(Client.name, Member.name);
await db.close();
