export default {
  testEnvironment: 'node',
  roots: ['apps', 'libs', 'tools'],
  testMatch: ['**/*.test.ts'],
  maxWorkers: 2,
  testTimeout: 180_000,
  globalSetup: '<rootDir>/tools/announce-missing-data.mjs',
  moduleNameMapper: { '^@umbra/(.*)$': '<rootDir>/libs/$1/src/index.ts' },
  transform: {
    '\\.ts$': ['@swc/jest', { jsc: { target: 'es2023', parser: { syntax: 'typescript' } } }],
  },
};
