import { defineConfig } from 'vitest/config';

const SHARDED_SUITES = [
  'test/cypher/**/*.test.ts',
  'test/storage/{store,paged-set}.test.ts',
  'test/graph/*.test.ts',
];

// `--mode shards` runs the store's and Cypher's suites on four shards.
export default defineConfig(({ mode }) => ({
  test: {
    include: mode === 'shards' ? SHARDED_SUITES : ['test/**/*.test.ts'],
    env: { TEST_SHARDS: mode === 'shards' ? '4' : '1' },
    // These only end a test that hangs. No test asserts on how long something took.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    tags: [
      { name: 'slow', description: 'Left to `npm run test:slow`.' },
      { name: 'deploy', description: 'Left to `npm run test:deploy`.' },
    ],
    maxWorkers: 2,
    isolate: false,
  },
}));
