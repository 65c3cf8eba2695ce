import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    // These only end a test that hangs. No test asserts on how long something took.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    tags: [{ name: 'slow', description: 'Left to `npm run test:slow`.' }],
    maxWorkers: 2,
    isolate: false,
  },
});
