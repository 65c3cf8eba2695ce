/** `GET /api/nodes/:id` beside a Fastify route that returns the same object as a constant. */
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { freePort } from '../support/ports.js';
import { ROOT } from '../support/programs.js';
import { h2load, withNode } from './measure.js';
import type { Benchmark } from './measure.js';

const NODE = { id: 1, labels: ['Person'], props: { name: 'Person 1', age: 42, city: 'Gullhaven' } };
const SECONDS = 3;

async function rate(url: string) {
  await h2load(`${url}/api/nodes/1`, 32, 1, ['--h1']);
  return (await h2load(`${url}/api/nodes/1`, 32, SECONDS, ['--h1'])) / SECONDS;
}

async function bare() {
  const port = await freePort();
  const code = `const node = ${JSON.stringify(NODE)};
    require('fastify')().get('/api/nodes/:id', async () => node)
      .listen({ host: '127.0.0.1', port: ${port} }).then(console.log)`;
  const child = spawn(process.execPath, ['--eval', code], { cwd: ROOT });
  try {
    await once(child.stdout, 'data');
    return await rate(`http://127.0.0.1:${port}`);
  } finally {
    child.kill('SIGKILL');
  }
}

export const pointReads: Benchmark = async (directory) => {
  const ours = await withNode(directory, async (node) => {
    await node.post('/api/nodes', NODE);
    assert.deepEqual((await node.get('/api/nodes/1')).json, NODE);
    return rate(node.url);
  });
  const name = 'Point reads, 32 clients (bare Fastify)';
  return [{ name, unit: '/s', ours, theirs: await bare(), must: { atLeast: 0.7 } }];
};
