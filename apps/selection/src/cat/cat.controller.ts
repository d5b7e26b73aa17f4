import { Controller, Req } from '@nestjs/common';
import { catRoutes, type Input } from '@umbra/api';
import { ApiRequest, Caller, HttpError, Serves, type AuthenticatedRequest } from '@umbra/service';
import { allResponses, draftAt, type Session } from '@umbra/session-record';
import { ProgramVersions, SessionCommandHandler } from '@umbra/sessions';
import { abbreviatedList } from '@umbra/tables';
import { DeliveryService } from '../sessions/delivery.service';
import { SessionStarter } from '../sessions/session-starter.service';
import {
  catReplyOf,
  latestResults,
  responseIn,
  SESSION_PREFIX,
  startRequestOf,
} from './cat-messages';
import { SectionsService } from './sections.service';

/** The 1EdTech CAT routes, over the same sessions as the native ones. */
@Controller()
export class CatController {
  constructor(
    private readonly sections: SectionsService,
    private readonly sessions: SessionCommandHandler,
    private readonly delivery: DeliveryService,
    private readonly starter: SessionStarter,
    private readonly versions: ProgramVersions,
  ) {}

  @Serves(catRoutes.createSection)
  async createSection(
    @ApiRequest() { body }: Input<typeof catRoutes.createSection>,
    @Req() { caller }: Required<AuthenticatedRequest>,
  ): Promise<object> {
    return { sectionIdentifier: await this.sections.create(body, caller) };
  }

  @Serves(catRoutes.getSection)
  getSection(@ApiRequest() { params }: Input<typeof catRoutes.getSection>): Promise<object> {
    return this.sections.describe(params.section);
  }

  @Serves(catRoutes.endSection)
  endSection(
    @ApiRequest() { params }: Input<typeof catRoutes.endSection>,
    @Caller() by: string,
  ): Promise<void> {
    return this.sections.end(params.section, by);
  }

  @Serves(catRoutes.createSession)
  async createSession(
    @ApiRequest() { params, body }: Input<typeof catRoutes.createSession>,
  ): Promise<object> {
    const session = await this.starter.start(
      await this.sections.openProgramOf(params.section),
      startRequestOf(body),
    );
    return {
      sessionIdentifier: SESSION_PREFIX + session.id,
      ...catReplyOf(await this.sessions.viewOf(session)),
    };
  }

  /** Results that are already recorded are passed over, so a platform may send them all each time. */
  @Serves(catRoutes.submitResults)
  async submitResults(
    @ApiRequest() { params, body }: Input<typeof catRoutes.submitResults>,
    @Caller() by: string,
  ): Promise<object> {
    let session = await this.sessionAt(params);
    const results = latestResults(body.assessmentResult.itemResult ?? []);
    const { answerKeys } = (await this.versions.ofSession(session)).program;
    const responseTo = (itemId: string): ReturnType<typeof responseIn> => {
      const result = results.get(itemId);
      return result ? responseIn(result, answerKeys.has(itemId)) : null;
    };
    for (let recorded = true; recorded;) {
      const open = ((await this.sessions.viewOf(session)).stage ?? []).flatMap(
        ({ position, itemId }) => {
          const response = responseTo(itemId);
          return response ? [{ position, itemId, ...response }] : [];
        },
      );
      for (const response of open)
        session = await this.delivery.execute(session.id, { type: 'RecordResponse', response });
      recorded = open.length > 0;
    }
    session = await this.settlePendingScores(session, responseTo, by);

    const view = await this.sessions.viewOf(session);
    const known = new Set(
      [...session.received, ...session.drafts, ...session.withdrawn, ...(view.stage ?? [])].map(
        ({ itemId }) => itemId,
      ),
    );
    const unknownItems = [...results.keys()].filter((itemId) => !known.has(itemId));
    if (unknownItems.length > 0)
      throw HttpError.of(
        400,
        'itemResult',
        view.status === 'abandoned'
          ? `The session has ended, so ${abbreviatedList(unknownItems)} could not be recorded.`
          : `This session was not given ${abbreviatedList(unknownItems)}. The other results are recorded.`,
      );
    return catReplyOf(view);
  }

  @Serves(catRoutes.endSession)
  async endSession(@ApiRequest() { params }: Input<typeof catRoutes.endSession>): Promise<void> {
    const { id } = await this.sessionAt(params);
    await this.delivery.execute(id, { type: 'AbandonSession', reason: 'ended' });
  }

  /** A result for an item that is pending gives it its score, also after the test's end. */
  private async settlePendingScores(
    before: Session,
    responseTo: (itemId: string) => ReturnType<typeof responseIn>,
    by: string,
  ): Promise<Session> {
    let session = before;
    for (const response of [...allResponses(before), ...before.drafts]) {
      const { position, itemId } = response;
      const score = response.score === null ? (responseTo(itemId)?.score ?? null) : null;
      if (score === null) continue;
      // An answer that is only saved gets its score by being saved again.
      session = await this.delivery.execute(
        session.id,
        draftAt(session, position)
          ? { type: 'RecordResponse', response: { ...response, score }, stay: true }
          : {
              type: 'ScoreResponse',
              position,
              score,
              mayChange: false,
              by,
              reason: 'The platform sent the score through the CAT routes.',
            },
      );
    }
    return session;
  }

  private async sessionAt({
    section,
    session: identifier,
  }: Input<typeof catRoutes.endSession>['params']): Promise<Session> {
    const program = await this.sections.programOf(section);
    // Another program's session must answer just as an unknown one does.
    const session = await this.sessions.find(identifier.replace(SESSION_PREFIX, ''));
    return session?.program === program && session.start.wholeStages
      ? session
      : HttpError.throw(404, `This section has no session "${identifier}".`);
  }
}
