import { z } from 'zod';
import type { StaffAction } from './define-event';
import { plainText } from './text';

export const webhookTarget = z.object({ url: plainText, secret: plainText }).nullable();

/** An address can hold a secret too, so the action shows only whether there is one. */
export function webhookAction(
  name: string,
): StaffAction<{ target: z.infer<typeof webhookTarget> }, 'target', never> {
  return {
    fields: ['target'],
    details: ({ target }) => (target ? { hasAddress: true } : {}),
    describe: ({ target }) => `${target ? 'Set' : 'Removed'} ${name}`,
  };
}
