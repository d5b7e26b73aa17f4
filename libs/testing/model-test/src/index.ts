export { COMMANDS, ROUTES_LEFT_OUT } from './commands';
export { runModelTest, type Totals } from './run-model-test';
export type { System } from './system';
