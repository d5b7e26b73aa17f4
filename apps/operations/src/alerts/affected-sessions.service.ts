import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import { BackgroundDatabase, listFlaggedItemIds } from '@umbra/event-store';
import type { Estimate } from '@umbra/irt';
import { HttpError } from '@umbra/service';
import { allResponses, statusOf, type ResultState } from '@umbra/session-record';
import { listEndedSessionsWithItem, readSessionRecords } from '@umbra/sessions';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { ProgramHistoryService } from '../programs/program-history.service';
import { AlertsService } from './alerts.service';

type Page = Output<typeof routes.listAffectedSessions>;

/** Lists the sessions that were given a flagged item, and scores them again without it. */
@Injectable()
export class AffectedSessionsService {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly alerts: AlertsService,
    private readonly history: ProgramHistoryService,
    private readonly analysis: ProgramAnalysisService,
  ) {}

  /** In the order in which they ended, which is the order that the monitor saw. */
  async list(
    alertId: string,
    { after, limit }: Input<typeof routes.listAffectedSessions>['query'],
  ): Promise<Page> {
    const [{ program, data }] = await this.alerts.events(alertId);
    const { subject, subjectId: itemId, since } = data;
    if (!since)
      throw new HttpError(
        422,
        `This alert is about ${subject === 'group' ? 'a group' : 'an examinee'}, not an item.`,
      );
    const page = await listEndedSessionsWithItem(this.background, program, itemId, {
      from: after ?? since.session,
      inclusive: after === undefined,
      limit,
    });
    if (!page) throw HttpError.of(400, 'after', 'No such session has ended.');

    const flagged = await listFlaggedItemIds(this.background, program);
    const states = await readSessionRecords(this.background, page.rows);
    const rescored = await this.rescore(program, states, [[], [itemId], [itemId, ...flagged]]);
    const { versions } = await this.history.read(program, this.background);
    const sessions = states.flatMap((state) => {
      const { id, endedAt, start } = state;
      const status = statusOf(state);
      // Leave out a session that has been reopened since the page of ended sessions was read.
      if (status === 'active' || !endedAt) return [];
      const [original, withoutItem, withoutAll] = (rescored.get(id) ?? []).map(
        (estimate) => estimate && { theta: estimate.theta, se: estimate.se },
      );
      const score = allResponses(state).find((one) => one.itemId === itemId)?.score ?? null;
      const { lowestScore } = versions[start.programVersion - 1];
      return {
        id,
        examineeId: start.examineeId,
        status,
        endedAt: endedAt.toISOString(),
        score: score === null ? null : score + lowestScore,
        original,
        withoutItem,
        withoutAll,
      };
    });
    return { sessions, next: page.next };
  }

  /** Gives each session, by id, one score for each list of items to leave out. Later scores count, and corrections do not. */
  private async rescore(
    program: string,
    sessions: readonly ResultState[],
    without: readonly (readonly string[])[],
  ): Promise<Map<string, (Estimate | null)[]>> {
    const rescored = new Map<string, (Estimate | null)[]>();
    for (const version of new Set(sessions.map(({ start }) => start.programVersion))) {
      const ofVersion = sessions.filter(({ start }) => start.programVersion === version);
      const tests = ofVersion.map((state) => ({
        prior: state.start.prior,
        responses: allResponses(state).flatMap(({ itemId, score }) =>
          score === null ? [] : [{ itemId, score }],
        ),
        without,
      }));
      const scores = await this.analysis.rescore(program, version, tests);
      ofVersion.forEach(({ id }, k) => rescored.set(id, scores[k]));
    }
    return rescored;
  }
}
