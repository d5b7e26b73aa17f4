import { streams, type EventData } from './catalogue';

type Ending = EventData<'SessionCompleted' | 'SessionAbandoned'>;

/**
 * An ended test, as calibration and the monitors take it. `responses` leaves out the pending scores,
 * and follows the corrections that stood at the end. An event from a release that did not record
 * responses has none. Of a reopened test, it has only what no earlier ending had.
 */
export function endedTest(
  stream: string,
  { itemIds, answers = [], modelScores, fieldTest, reopened }: Ending,
): {
  session: string;
  responses: { itemId: string; score: number; seconds: number | null }[];
  fieldTest: NonNullable<Ending['fieldTest']> | null;
} {
  const isNew = ({ itemId }: { itemId: string }): boolean =>
    !reopened?.answeredItemIds.includes(itemId);
  const responses = answers.flatMap(([recorded, seconds], k) => {
    const score = modelScores ? modelScores[k] : recorded;
    return score === null ? [] : [{ itemId: itemIds[k], score, seconds }];
  });
  return {
    session: streams.sessionId(stream),
    responses: responses.filter(isNew),
    fieldTest: fieldTest ? { ...fieldTest, responses: fieldTest.responses.filter(isNew) } : null,
  };
}
