// A unique constraint, a check of everything on disk, and compaction, over four shards.
import { Database, GraphDbError } from 'graphdb-node';
import { scratchFolder } from './scratch-folder.js';

const db = await Database.open(scratchFolder(), { shards: 4 });
await db.createUniqueConstraint('User', 'email');
await db.cypher(`
  UNWIND range(1, 1000) AS i
  CREATE (:User {email: 'user' + i + '@example.org'})-[:OWNS]->(:Note)`);

try {
  await db.addNodeWithLabels(['User'], { email: 'user7@example.org' });
} catch (error) {
  if (!(error instanceof GraphDbError)) throw error;
  console.log('Refused:', error.code);
}

await db.compact();
const { ok, nodesChecked, edgesChecked, errors } = await db.verifyIntegrity();
console.log(ok ? `${nodesChecked} nodes and ${edgesChecked} edges are intact` : errors.join('\n'));
await db.close();
