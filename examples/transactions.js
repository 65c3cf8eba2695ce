// Transactions: retried for you, or begun and ended by hand. A snapshot does not see them.
import { Database } from 'graphdb-node';
import { scratchFolder } from './scratch-folder.js';

const db = await Database.open(scratchFolder());
const [a, b] = await db.addNodeBatch([{ balance: 100 }, { balance: 0 }], { labels: ['Account'] });
const balance = async (graph, id) => (await graph.getNode(id)).props.balance;
const before = await db.snapshot();

const transfer = (from, to, amount) =>
  db.transaction(async (tx) => {
    const available = await balance(tx, from);
    if (available < amount) return false;
    await tx.updateNode(from, { balance: available - amount });
    await tx.cypher('MATCH (n) WHERE id(n) = $to SET n.balance = n.balance + $amount', {
      to,
      amount,
    });
    return true;
  });
const made = await Promise.all([30, 30, 30, 30].map((amount) => transfer(a, b, amount)));
console.log(`${made.filter(Boolean).length} of 4 transfers were made`);
console.log(`Now ${await balance(db, a)}, in the snapshot ${await balance(before, a)}`);
await before.close();

const tx = await db.begin();
await tx.deleteNode(b);
console.log(`Inside: ${await tx.nodeCount()} account. Outside: ${await db.nodeCount()}.`);
await tx.rollback();
await db.close();
