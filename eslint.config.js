import js from '@eslint/js';
import nx from '@nx/eslint-plugin';
import hooks from 'eslint-plugin-react-hooks';
import ts from 'typescript-eslint';

const tests = ['**/*.test.ts'];
const NO_WAITING = 'A module test does not wait: use startModules, with drain, passTime or settle.';
const frameworks = ['@nestjs/*', 'typeorm', 'pg', 'kafkajs', 'bullmq', 'piscina', 'commander'];
const services = ['selection', 'exposure', 'calibration-service', 'security', 'operations'].map(
  (name) => `@umbra/${name}`,
);

// A project's tests may use the test harness, which itself uses the project.
const ignoredCircularDependencies = [['service-testing', '*']];

/** Which kinds of project each kind may import. */
function boundaries(allow) {
  const depConstraints = [
    {
      sourceTag: 'type:domain',
      onlyDependOnLibsWithTags: ['type:domain'],
      bannedExternalImports: frameworks,
    },
    { sourceTag: 'type:platform', onlyDependOnLibsWithTags: ['type:platform'] },
    // A feature library holds a capability that two services share.
    {
      sourceTag: 'type:feature',
      onlyDependOnLibsWithTags: ['type:domain', 'type:platform', 'type:feature'],
    },
    {
      sourceTag: 'type:app',
      onlyDependOnLibsWithTags: ['type:domain', 'type:platform', 'type:feature'],
    },
    {
      sourceTag: 'type:cli',
      onlyDependOnLibsWithTags: ['type:domain', 'type:platform', 'type:feature', 'type:app'],
    },
    { sourceTag: 'type:web', onlyDependOnLibsWithTags: ['type:domain', 'type:platform'] },
    // The independent checker and the model are worth nothing once they can import what they check.
    { sourceTag: 'type:testing', onlyDependOnLibsWithTags: ['type:testing'] },
    {
      sourceTag: 'type:service-testing',
      onlyDependOnLibsWithTags: ['type:platform', 'type:testing', 'type:service-testing'],
    },
    { sourceTag: 'type:tools', onlyDependOnLibsWithTags: ['*'] },
  ];
  return {
    '@nx/enforce-module-boundaries': [
      'error',
      { allow, depConstraints, ignoredCircularDependencies },
    ],
  };
}

export default [
  { ignores: ['dist', 'out', '.nx', '.cache'] },
  js.configs.recommended,
  ...ts.configs.strict,
  {
    plugins: { '@nx': nx },
    rules: { eqeqeq: 'error', 'no-eval': 'error', 'no-new-func': 'error' },
  },
  {
    files: ['**/*.ts', '**/*.tsx'],
    ignores: tests,
    rules: {
      ...boundaries([]),
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-extraneous-class': ['error', { allowWithDecorator: true }],
    },
  },
  {
    files: ['libs/domain/**/*.ts'],
    ignores: tests,
    rules: {
      'no-restricted-properties': [
        'error',
        { object: 'Math', property: 'random', message: 'Take randomness as an argument.' },
        { object: 'Date', property: 'now', message: 'Take time as an argument.' },
        { object: 'performance', property: 'now', message: 'Take time as an argument.' },
      ],
    },
  },
  {
    // The rules of a session use no framework and no database. They take only types from the API.
    files: ['libs/feature/session-record/**/*.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        { patterns: [...frameworks, '@umbra/event-store', '@umbra/service'] },
      ],
    },
  },
  {
    files: ['apps/dashboard/src/**/*.{ts,tsx}'],
    plugins: { 'react-hooks': hooks },
    rules: {
      'react-hooks/rules-of-hooks': 'error',
      'react-hooks/exhaustive-deps': 'error',
      // The libraries are built for Node, so the page shares only their types.
      '@typescript-eslint/no-restricted-imports': [
        'error',
        { patterns: [{ group: ['@umbra/*'], allowTypeImports: true }] },
      ],
    },
  },
  {
    files: ['**/*.module.test.ts'],
    rules: {
      'no-restricted-globals': ['error', { name: 'setTimeout', message: NO_WAITING }],
      'no-restricted-imports': [
        'error',
        { name: 'node:timers/promises', message: NO_WAITING },
        {
          name: '@umbra/service-testing',
          importNames: ['eventually', 'startServices'],
          message: NO_WAITING,
        },
      ],
    },
  },
  // `umbra serve` runs the services' modules in one process.
  { files: ['apps/cli/**/*.ts', 'tools/**/*.ts'], rules: boundaries(services) },
  { files: tests, rules: boundaries(['@umbra/testing', '@umbra/service-testing', ...services]) },
];
