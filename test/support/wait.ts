import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `probe` gives something truthy. The limit only ends a test that would hang. */
export async function eventually<T>(what: string, probe: () => T | Promise<T>, limitMs = 60_000) {
  const deadline = Date.now() + limitMs;
  let lastError: unknown;
  while (Date.now() < deadline) {
    try {
      const found = await probe();
      if (found) return found;
    } catch (error) {
      lastError = error;
    }
    await sleep(20);
  }
  throw new Error(`Gave up waiting until ${what}.`, { cause: lastError });
}
