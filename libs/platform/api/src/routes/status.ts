import { z } from 'zod';
import { availabilityIfSet } from '../program-schemas';
import { readingWarning } from '../schemas';

const count = z.int().nonnegative();
const time = z.iso.datetime();
const latency = z.number().nullable();
const load = { responsesPerSecond: z.number(), medianMs: latency, p99Ms: latency };

const status = z.object({
  at: time,
  revision: z.string().describe('It changes whenever anything in the system has.'),
  demonstration: z.boolean(),
  limited: z
    .literal(true)
    .optional()
    .describe(
      'Present for a key that is limited to some programs. The figures of the whole system are then empty.',
    ),
  ...load,
  history: z.array(z.object({ at: time, ...load })).describe('The last five minutes.'),
  services: z.array(
    z.object({
      name: z.string(),
      running: z.boolean(),
      problem: z.string().nullable().describe('Why a replica of it is not ready.'),
      lagEvents: count.nullable(),
      lagSeconds: z.number().nullable(),
    }),
  ),
  databaseProblem: z.string().nullable().describe('Why nothing can be appended to the log.'),
  warnings: z.array(z.string()).describe('Faults that the services work around.'),
  rebuilds: z
    .array(
      z.object({
        consumer: z.string().describe('The name of its service.'),
        program: z.string(),
        eventsRead: count,
        eventsTotal: count,
      }),
    )
    .describe(
      "The consumers that are rebuilding a program's state from the log, as after an upgrade.",
    ),
  parkedEvents: count,
  rolledBackAt: time
    .nullable()
    .describe('When the database was last found to have lost events, if that was within a day.'),
  programs: z.array(
    z.object({
      id: z.string(),
      liveVersion: count.nullable(),
      availability: availabilityIfSet,
      failure: z.string().nullable().describe('Why the newest version could not be warmed up.'),
      warning: readingWarning.describe(
        "Present if today's rules read the live version's files otherwise.",
      ),
      active: count,
      completed: count,
      abandoned: count,
      openAlerts: z.object({ item: count, examinee: count }),
      acknowledgedAlerts: count,
      quarantined: count,
    }),
  ),
});

export const systemStatus = {
  getStatus: {
    method: 'GET',
    path: '/v1/status',
    access: 'operations',
    forLimitedKeys: true,
    summary: 'Get the state of the whole system',
    status: 200,
    response: status,
  },
  followStatus: {
    method: 'GET',
    path: '/v1/status/events',
    access: 'operations',
    forLimitedKeys: true,
    summary: 'Follow the state of the whole system, as server-sent events',
    description:
      'An event `status` comes twice a second, or `trouble` while the database is unavailable.',
    status: 200,
    response: 'text/event-stream',
  },
} as const;
