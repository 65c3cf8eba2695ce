// EXPLAIN shows a plan, and PROFILE runs it and counts its rows. An index changes both.
import { Database, formatPlan } from 'graphdb-node';
import { scratchFolder } from './scratch-folder.js';

const db = await Database.open(scratchFolder());
await db.cypher('UNWIND range(1, 5000) AS i CREATE (:Part {serial: i})');
const query = 'MATCH (p:Part {serial: 4711}) RETURN p';

console.log(formatPlan((await db.cypher(`EXPLAIN ${query}`)).plan));
await db.createIndex('serial', { label: 'Part' });
console.log(formatPlan((await db.cypher(`PROFILE ${query}`)).plan));
await db.close();
