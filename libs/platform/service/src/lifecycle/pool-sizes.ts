import { z } from 'zod';
import { fromEnvironment } from './environment';

/** The most connections that each of a process's pools may open. A process with consumers has one more, for LISTEN. */
export interface PoolSizes {
  readonly requests: number;
  readonly background: number;
  readonly jobs: number;
}

/** With these, two replicas of every service fit a default PostgreSQL. docs/operating.md has the budget. */
const SERVICE_DEFAULTS: Partial<Record<string, PoolSizes>> = {
  selection: { requests: 6, background: 1, jobs: 1 },
  operations: { requests: 4, background: 4, jobs: 1 },
};
const CONSUMER_DEFAULTS: PoolSizes = { requests: 2, background: 2, jobs: 1 };
const SHARED_PROCESS_DEFAULTS: PoolSizes = { requests: 12, background: 6, jobs: 2 };

const RANGE = 'it must be a whole number from 1 to 1000';
const size = z.coerce.number(RANGE).int(RANGE).min(1, RANGE).max(1000, RANGE);

/** The pool sizes of a process that runs these services. */
export function poolSizesOf(services: readonly string[]): PoolSizes {
  const defaults =
    services.length > 1
      ? SHARED_PROCESS_DEFAULTS
      : (SERVICE_DEFAULTS[services[0]] ?? CONSUMER_DEFAULTS);
  const environment = fromEnvironment(
    z.object({
      UMBRA_REQUEST_CONNECTIONS: size.default(defaults.requests),
      UMBRA_BACKGROUND_CONNECTIONS: size.default(defaults.background),
      UMBRA_JOB_CONNECTIONS: size.default(defaults.jobs),
    }),
  );
  return {
    requests: environment.UMBRA_REQUEST_CONNECTIONS,
    background: environment.UMBRA_BACKGROUND_CONNECTIONS,
    jobs: environment.UMBRA_JOB_CONNECTIONS,
  };
}
