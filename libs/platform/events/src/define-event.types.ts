import { z } from 'zod';
import { defineEvent } from './define-event';
import { freeText, plainText } from './text';

// Nothing imports this file. The type check fails if the compiler comes to accept one of these.

// @ts-expect-error A text field needs a class.
defineEvent(z.object({ note: z.string().optional() }));

// @ts-expect-error So does a text in a list.
defineEvent(z.object({ notes: z.array(z.object({ text: z.string() })) }));

// @ts-expect-error Erasure reaches only the top level, so a deeper text must be plain.
defineEvent(z.object({ nested: z.object({ reason: freeText() }) }));

// @ts-expect-error An event that says who caused it needs its staff action.
defineEvent(z.object({ by: plainText }));
