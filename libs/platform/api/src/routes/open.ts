import { z } from 'zod';
import { ON_BOTH_SERVICES } from './common';

const healthy = z.object({ status: z.literal('ok') });
export const open = {
  health: {
    ...ON_BOTH_SERVICES,
    method: 'GET',
    path: '/healthz',
    access: 'open',
    summary: 'Whether the process is running',
    status: 200,
    response: healthy,
  },
  readiness: {
    ...ON_BOTH_SERVICES,
    method: 'GET',
    path: '/readyz',
    access: 'open',
    summary: 'Whether it can do its work',
    status: 200,
    response: healthy,
  },
  openApi: {
    ...ON_BOTH_SERVICES,
    method: 'GET',
    path: '/openapi.json',
    access: 'open',
    summary: 'This document. A browser gets it as a page.',
    status: 200,
    response: z.record(z.string(), z.unknown()),
  },
} as const;
