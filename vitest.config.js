import { defaultExclude, defineConfig } from 'vitest/config';

const SHARDED_SUITES = [
  'test/cypher/**/*.test.ts',
  'test/storage/{store,paged-set}.test.ts',
  'test/graph/**/*.test.ts',
];

const NO_TELEMETRY = {
  MEM0_TELEMETRY: 'false',
  LANGSMITH_TRACING: 'false',
  LANGCHAIN_TRACING_V2: 'false',
};

/** These need packages of their own, which `npm run test:ecosystem` installs. */
const ECOSYSTEM_SUITES = ['test/ecosystem/*.test.ts'];

// `--mode shards` runs the store's and Cypher's suites on four shards.
export default defineConfig(({ mode }) => ({
  test: {
    include: { shards: SHARDED_SUITES, ecosystem: ECOSYSTEM_SUITES }[mode] ?? ['test/**/*.test.ts'],
    exclude: [...defaultExclude, ...(mode === 'ecosystem' ? [] : ECOSYSTEM_SUITES)],
    env: { TEST_SHARDS: mode === 'shards' ? '4' : '1', ...NO_TELEMETRY },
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
