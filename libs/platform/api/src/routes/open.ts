import { z } from 'zod';

const healthy = z.object({ status: z.literal('ok') });
export const open = {
  health: {
    method: 'GET',
    path: '/healthz',
    access: 'open',
    summary: 'Whether the process is running',
    status: 200,
    response: healthy,
  },
  readiness: {
    method: 'GET',
    path: '/readyz',
    access: 'open',
    summary: 'Whether it can do its work',
    status: 200,
    response: healthy,
  },
  openApi: {
    method: 'GET',
    path: '/openapi.json',
    access: 'open',
    summary: 'This document. A browser gets it as a page.',
    status: 200,
    response: z.record(z.string(), z.unknown()),
  },
} as const;
