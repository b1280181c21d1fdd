import { defineConfig } from 'vitest/config';

// Node parses extra certificates at every start. The tests start thousands of processes, and only npm needs them.
const env = { NODE_EXTRA_CA_CERTS: '', STRETTO_TEST_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS ?? '' };

export default defineConfig({
  test: { include: ['test/**/*.test.ts'], testTimeout: 60_000, hookTimeout: 120_000, maxWorkers: 2, env },
});
