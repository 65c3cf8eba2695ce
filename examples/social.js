// A small social graph: records, neighbours, traversals, paths and the query builder.
import { Database } from 'graphdb-node';
import { scratchFolder } from './scratch-folder.js';

const db = await Database.open(scratchFolder());
const people = [
  { name: 'Ada', age: 36 },
  { name: 'Bo', age: 24 },
  { name: 'Cy', age: 41 },
  { name: 'Di', age: 29 },
];
const [ada, bo, cy, di] = await db.addNodeBatch(people, { labels: ['Person'] });
await db.addEdgeBatch([
  { from: ada, to: bo, label: 'FOLLOWS', props: { distance: 1 } },
  { from: bo, to: cy, label: 'FOLLOWS', props: { distance: 1 } },
  { from: ada, to: cy, label: 'FOLLOWS', props: { distance: 5 } },
  { from: cy, to: di, label: 'FOLLOWS', props: { distance: 1 } },
]);
const names = (nodes) => nodes.map((node) => node.props.name).join(', ');

console.log('Ada follows', names(await db.neighbors(ada, { label: 'FOLLOWS' })));
for await (const { node, depth } of db.bfs(ada)) console.log(`${node.props.name} is ${depth} away`);

console.log('Fewest hops:', names((await db.shortestPath(ada, di)).nodes));
const nearest = await db.shortestPathWeighted(ada, di, { weight: 'distance' });
console.log(`Least distance: ${names(nearest.nodes)} (${nearest.cost})`);

const circle = db.newQuery().from(ada).followEdge('FOLLOWS').depth(2);
const [older, younger] = await db.concurrently([
  circle.where((node) => node.props.age >= 30),
  circle.where((node) => node.props.age < 30),
]);
console.log(`30 or over: ${names(older.nodes)}. Under 30: ${names(younger.nodes)}.`);
await db.close();
