import type { Route } from '../route';
import { admin } from './admin';
import { delivery } from './delivery';
import { fieldTest } from './field-test';
import { open } from './open';
import { operations } from './operations';

export const routes = {
  ...delivery,
  ...operations,
  ...fieldTest,
  ...admin,
  ...open,
} satisfies Record<string, Route>;
