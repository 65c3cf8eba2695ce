// The client, against the cluster of `npm start` or the URLs in GRAPHDB_URL.
import { Client } from 'graphdb-node/client';

const urls = process.env.GRAPHDB_URL ?? 'localhost:7474,localhost:7475,localhost:7476';
const client = new Client(urls, { readFrom: 'any' });

// The write goes to the leader. The read may go to a follower, and sees it all the same.
const id = await client.addNodeWithLabels(['Example'], { name: 'Ada' });
console.log('Read back', (await client.getNode(id)).props.name);

let sum = 0;
for await (const { i } of client.cypherStream('UNWIND range(1, $n) AS i RETURN i', { n: 1000 }))
  sum += i;
console.log('Streamed a sum of', sum);

await client.deleteNode(id);
await client.close();
