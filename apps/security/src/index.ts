import type { Service } from '@umbra/service';
import { SecurityModule } from './security.module';

/** Runs the monitors on responses and ended tests, screens the tests together, and posts the alerts to the webhook. */
export const security: Service = {
  name: 'security',
  module: SecurityModule,
  defaultPort: 8084,
  consumesEvents: true,
  background: true,
};
