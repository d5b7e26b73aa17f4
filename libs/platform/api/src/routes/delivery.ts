import { responseDetails, sessionOptions } from '@umbra/events';
import { z } from 'zod';
import { examineeId, NO_PROGRAM, NO_SESSION, ofProgram, ofSession, ON_SELECTION } from './common';
import * as schemas from '../schemas';

const { text } = schemas;

export const delivery = {
  startSession: {
    ...ON_SELECTION,
    method: 'POST',
    path: '/v1/programs/{id}/sessions',
    access: 'delivery',
    summary: 'Start a session',
    description:
      'Send an Idempotency-Key. The same key again gives the same session, as it stands now.',
    params: ofProgram,
    headers: z.object({ 'idempotency-key': text(255).optional() }),
    body: z
      .strictObject({
        examineeId,
        prior: z
          .strictObject({
            mean: z.number().optional(),
            sd: z.number().positive().optional(),
          })
          .nullish()
          .describe("On the program's ability scale."),
        startingAbility: z
          .number()
          .nullish()
          .describe(
            "Short for a `selectionPrior` with this mean, and the SD of the session's prior.",
          ),
        collateral: z
          .record(text(1000), z.number())
          .nullish()
          .describe(
            "The variables of the program's start.regression, which predicts the `selectionPrior`. Only the prediction is stored.",
          ),
        excludeItems: z.array(text(1000)).max(20_000).nullish(),
        ...sessionOptions.shape,
      })
      .meta({ examples: [{ examineeId: 'candidate-1' }] }),
    status: 201,
    response: schemas.session,
    errors: {
      ...NO_PROGRAM,
      409: 'The Idempotency-Key was used with another body, the examinee may not start again, or the program is closed or has no current version.',
      422: 'A prior or starting ability is out of range, the collateral variables are not those of the regression, the pool is unknown, or no test is possible without the excluded items.',
    },
  },
  answer: {
    ...ON_SELECTION,
    method: 'PUT',
    path: '/v1/sessions/{id}/responses/{position}',
    access: 'delivery',
    summary: 'Record a response, and get the next item',
    description: 'The same request again gets the same answer, and records nothing.',
    params: ofSession.extend({ position: z.coerce.number().int() }),
    body: z
      .strictObject({
        itemId: text(1000),
        score: z
          .number()
          .nullish()
          .describe(
            "Counted from the program's lowestScore, which is 0 by default. Required unless `pending`, or the answer key is to score the `option`.",
          ),
        pending: z
          .boolean()
          .nullish()
          .describe('The score comes later. The test goes on without it.'),
        ...responseDetails.shape,
        stay: z
          .boolean()
          .nullish()
          .describe(
            'With the setting sessions.wholePassages, do not leave the stage even if all its items are answered.',
          ),
      })
      .refine(
        ({ score, pending, option }) => (typeof score === 'number' ? !pending : pending || option),
        {
          path: ['score'],
          error:
            'Send either a score or "pending": true, unless the answer key is to score an option',
        },
      ),
    status: 200,
    response: schemas.session,
    errors: {
      ...NO_SESSION,
      409: 'The position has another response, is not the next one, or has another item; the session has ended or is paused; or the database has gone back in time. Get the session, and go on from there.',
      422: 'The item cannot have this score, or has no answer key by which to score the option.',
    },
  },
  getSession: {
    ...ON_SELECTION,
    method: 'GET',
    path: '/v1/sessions/{id}',
    access: 'delivery',
    summary: 'Resume a session',
    params: ofSession,
    status: 200,
    response: schemas.session,
    errors: NO_SESSION,
  },
  endSession: {
    ...ON_SELECTION,
    method: 'POST',
    path: '/v1/sessions/{id}/end',
    access: 'delivery',
    summary: 'End a session early',
    description: 'It becomes abandoned. A session that has already ended is returned as it is.',
    params: ofSession,
    body: schemas.endRequest,
    status: 200,
    response: schemas.session,
    errors: NO_SESSION,
  },
} as const;
