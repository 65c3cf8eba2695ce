// Cypher with parameters, OPTIONAL MATCH, a prepared statement, a stream and a procedure.
import { Database } from 'graphdb-node';
import { scratchFolder } from './scratch-folder.js';

const db = await Database.open(scratchFolder());
const { stats } = await db.cypher(`
  CREATE (ada:Person {name: 'Ada'}), (bo:Person {name: 'Bo'}), (cy:Person {name: 'Cy'}),
         (ada)-[:WROTE]->(:Book {title: 'Tides'}), (bo)-[:FOLLOWS]->(ada), (cy)-[:FOLLOWS]->(ada)`);
console.log(`Created ${stats.nodesCreated} nodes and ${stats.edgesCreated} edges`);

const books = await db.prepareCypher(`
  MATCH (p:Person {name: $name}) OPTIONAL MATCH (p)-[:WROTE]->(b) RETURN b.title AS title`);
for (const name of ['Ada', 'Bo']) {
  const { rows } = await books.execute({ name }, { timeoutMs: 5000 });
  console.log(`${name} wrote ${rows[0].title ?? 'nothing'}`);
}

const ranking = `
  CALL algo.pageRank({label: 'Person', type: 'FOLLOWS'}) YIELD node, score
  RETURN node.name AS name, score ORDER BY score DESC, name`;
for await (const { name, score } of db.cypherStream(ranking)) console.log(name, score.toFixed(2));
await db.close();
