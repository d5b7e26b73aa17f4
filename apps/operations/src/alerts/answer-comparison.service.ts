import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { Database } from '@umbra/event-store';
import { modelResponses, type TakenTest } from '@umbra/scoring';
import { HttpError } from '@umbra/service';
import { ProgramVersions, readTakenTestsById } from '@umbra/sessions';
import { AlertsService } from './alerts.service';

type Comparison = Output<typeof routes.compareAlertTests>;
type Answer = Comparison['items'][number]['answers'][number] & { readonly isRight: boolean };

/** Sets the answers of an alert's test beside those of a test that it agrees with, or of the earlier attempt. */
@Injectable()
export class AnswerComparisonService {
  constructor(
    private readonly database: Database,
    private readonly alerts: AlertsService,
    private readonly versions: ProgramVersions,
  ) {}

  async compare(alertId: string, relatedId?: string): Promise<Comparison> {
    const [{ program, data }] = await this.alerts.events(alertId);
    const { sessionId, relatedSessionIds = [] } = data;
    if (!sessionId || relatedSessionIds.length === 0)
      throw new HttpError(422, 'This alert has no related session.');
    const otherId = relatedId ?? relatedSessionIds[0];
    if (!relatedSessionIds.includes(otherId))
      throw HttpError.of(422, 'with', "It must be one of the alert's related sessions.");

    const ids = [sessionId, otherId];
    const tests: TakenTest[] = [];
    for await (const test of readTakenTestsById(this.database, this.versions, program, ids))
      tests.push(test);
    const answers = tests.map(answersOf);
    return {
      tests: tests.map(({ examineeId, startedAt }, k) => ({
        sessionId: ids[k],
        examineeId,
        startedAt: (startedAt as Date).toISOString(),
        answered: answers[k].size,
      })),
      items: [...answers[0]].flatMap(([itemId, own]) => {
        const other = answers[1].get(itemId);
        return other ? { itemId, ...sideBySide(own, other) } : [];
      }),
    };
  }
}

/** By item id, since the two tests may be of different versions. */
function answersOf(test: TakenTest): Map<string, Answer> {
  const { itemIds, items, settings } = test.version.program;
  return new Map(
    modelResponses(test).map(({ item, position, option = null, score, seconds }) => [
      itemIds[item],
      {
        position,
        option,
        score: score + settings.lowestScore,
        seconds,
        isRight: score === items[item].b.length,
      },
    ]),
  );
}

function sideBySide(own: Answer, other: Answer): Omit<Comparison['items'][number], 'itemId'> {
  const isSame =
    own.option && other.option ? own.option === other.option : own.score === other.score;
  return {
    answers: [own, other].map(({ position, option, score, seconds }) => ({
      position,
      option,
      score,
      seconds,
    })),
    match: isSame ? (own.isRight ? 'right' : 'wrong') : null,
  };
}
