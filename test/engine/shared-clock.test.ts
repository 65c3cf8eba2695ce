import { expect, onTestFinished, test, vi } from 'vitest';
import type { Pacer } from '../../src/base/pacer.js';
import { SharedClock } from '../../src/engine/write/shared-clock.js';

test('jobs that share the thread are each charged their part of the time', async () => {
  let nowMs = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => nowMs);
  onTestFinished(() => void vi.restoreAllMocks());
  const clock = new SharedClock();
  const jobs: { pacer: Pacer; end: () => void }[] = [];
  const runs = [1, 2, 3, 4].map(() =>
    clock.run({ timeoutMs: 3000 }, (pacer) => new Promise((end) => jobs.push({ pacer, end }))),
  );
  nowMs += 8000;
  expect(jobs.map(({ pacer }) => pacer.isOver)).toEqual([false, false, false, false]);
  for (const { end } of jobs.slice(1)) end();
  await Promise.all(runs.slice(1));
  nowMs += 1001;
  expect(jobs[0].pacer).toMatchObject({ chargedMs: 3001, isOver: true });
});
