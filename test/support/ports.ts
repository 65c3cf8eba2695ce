import { createServer } from 'node:net';

/** Below the range of ephemeral ports, and a different part of it for each test worker. */
const RANGE = 2000;
const first = 12_000 + RANGE * (Number(process.env.VITEST_POOL_ID ?? 0) % 10);
let next = Math.floor(Math.random() * RANGE);

export async function freePort() {
  for (let tries = 0; tries < RANGE; tries++) {
    const port = first + (next++ % RANGE);
    const server = createServer();
    const isFree = await new Promise((resolve) => {
      server.once('error', () => resolve(false));
      server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
    });
    if (isFree) return port;
  }
  throw new Error('No port is free.');
}
