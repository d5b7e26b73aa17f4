export default {
  testEnvironment: 'node',
  roots: ['apps', 'libs', 'tools'],
  testMatch: ['**/*.test.ts'],
  maxWorkers: 2,
  // Looking a global up through Jest's sandbox makes numerical code several times slower.
  sandboxInjectedGlobals: [
    'Math',
    'Number',
    'Infinity',
    'Float64Array',
    'Int32Array',
    'Uint8Array',
  ],
  testTimeout: 300_000,
  globalSetup: '<rootDir>/tools/test-setup.mjs',
  moduleNameMapper: {
    '^@umbra/migrations$': '<rootDir>/migrations/index.ts',
    '^@umbra/(selection|exposure|security|operations)$': '<rootDir>/apps/$1/src/index.ts',
    '^@umbra/(.*)$': '<rootDir>/libs/$1/src/index.ts',
  },
  transform: {
    '\\.ts$': [
      '@swc/jest',
      { jsc: { target: 'es2023', parser: { syntax: 'typescript', decorators: true } } },
    ],
  },
};
