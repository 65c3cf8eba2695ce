// Retrieval for a language model: passages are found by their words and by their meaning, the two
// rankings are fused, and the graph adds what the best passages link to.
import { Database } from 'graphdb-node';
import { scratchFolder } from './scratch-folder.js';

// This stands in for an embedding model. It counts the words of each of a few subjects.
const SUBJECTS = [/ferr|boat|sail|crossing/gi, /storm|wind|fog|weather/gi, /bird|nest|tern/gi];
const embed = (text) => SUBJECTS.map((words) => 0.1 + (text.match(words)?.length ?? 0));

const db = await Database.open(scratchFolder());
await db.cypher(`CREATE FULLTEXT INDEX words FOR (p:Passage) ON EACH [p.text]
  OPTIONS {indexConfig: {\`fulltext.analyzer\`: 'english'}}`);
await db.cypher('CREATE VECTOR INDEX meaning FOR (p:Passage) ON (p.embedding)');

const passages = [
  { place: 'Tarwick', year: 2026, text: 'Ferries are cancelled in a storm.' },
  { place: 'Gullhaven', year: 2026, text: 'No boat sails when the wind is high.' },
  { place: 'Tarwick', year: 2019, text: 'The old boat sailed in any weather.' },
  { place: 'Skerry', year: 2026, text: 'Terns nest here in June.' },
];
await db.cypher(
  `UNWIND $passages AS row
   MERGE (place:Place {name: row.place})
   CREATE (:Passage {text: row.text, year: row.year, embedding: row.embedding})-[:ABOUT]->(place)`,
  { passages: passages.map((each) => ({ ...each, embedding: embed(each.text) })) },
);
await db.cypher(`MATCH (a:Place {name: 'Tarwick'}), (b:Place) WHERE b <> a
  CREATE (a)-[:ROUTE]->(b)`);

const question = 'Does the ferry run in bad weather?';
const { rows } = await db.cypher(
  `CALL () {
     CALL db.index.fulltext.queryNodes('words', $words, {limit: 2}) YIELD node
     WHERE node.year >= $since
     RETURN collect(node) AS ranking
     UNION ALL
     CALL db.index.vector.queryNodes('meaning', 2, $vector, {filter: {year: {gte: $since}}}) YIELD node
     RETURN collect(node) AS ranking
   }
   // Reciprocal rank fusion needs no common scale for the two kinds of score.
   UNWIND range(0, size(ranking) - 1) AS rank
   WITH ranking[rank] AS passage, sum(1.0 / (60 + rank)) AS score
   MATCH (passage)-[:ABOUT]->(place)
   RETURN passage.text AS text, place.name AS place,
          COLLECT { MATCH (place)-[:ROUTE]-(next) RETURN next.name ORDER BY next.name } AS routes
   ORDER BY score DESC`,
  // A user's words must not be read as the syntax of a query.
  {
    words: question.toLowerCase().replace(/[^\p{L}\p{N}\s]/gu, '\\$&'),
    vector: embed(question),
    since: 2025,
  },
);
for (const { text, place, routes } of rows)
  console.log(`${place} (to ${routes.join(', ')}): ${text}`);
await db.close();
