import { Controller } from '@nestjs/common';
import { routes, type Alert, type Input, type Output } from '@umbra/api';
import { BackgroundDatabase, readExamineeIds, type PageRequest } from '@umbra/event-store';
import { readScreeningList, readScreeningSummary, type StoredLists } from '@umbra/read-models';
import { ApiRequest, Serves } from '@umbra/service';
import { ProgramHistoryService } from '../programs/program-history.service';

type Sessions = NonNullable<Alert['relatedSessions']>;

/** Serves the newest screening that the security service has stored. */
@Controller()
export class ScreeningController {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly history: ProgramHistoryService,
  ) {}

  @Serves(routes.getScreening)
  async summary(
    @ApiRequest() { params }: Input<typeof routes.getScreening>,
  ): Promise<Output<typeof routes.getScreening>> {
    await this.history.requireProgram(params.id);
    return readScreeningSummary(this.background, params.id);
  }

  @Serves(routes.listScreenedGroups)
  async groups(
    @ApiRequest() { params, query }: Input<typeof routes.listScreenedGroups>,
  ): Promise<Output<typeof routes.listScreenedGroups>> {
    const { asOf, rows, next } = await this.page(params.id, 'groups', query);
    return { asOf, groups: rows, next };
  }

  @Serves(routes.listClusters)
  async clusters(
    @ApiRequest() { params, query }: Input<typeof routes.listClusters>,
  ): Promise<Output<typeof routes.listClusters>> {
    const { asOf, rows, next } = await this.page(params.id, 'clusters', query);
    return { asOf, clusters: await this.withExaminees(rows), next };
  }

  @Serves(routes.listSimilarPairs)
  async pairs(
    @ApiRequest() { params, query }: Input<typeof routes.listSimilarPairs>,
  ): Promise<Output<typeof routes.listSimilarPairs>> {
    const { asOf, rows, next } = await this.page(params.id, 'pairs', query);
    return { asOf, pairs: await this.withExaminees(rows), next };
  }

  @Serves(routes.listRetakes)
  async retakes(
    @ApiRequest() { params, query }: Input<typeof routes.listRetakes>,
  ): Promise<Output<typeof routes.listRetakes>> {
    const { asOf, rows, next } = await this.page(params.id, 'retakes', query);
    return { asOf, retakes: await this.withExaminees(rows), next };
  }

  /** Each filter of a query is named after the field that it must equal. */
  private async page<List extends keyof StoredLists>(
    program: string,
    list: List,
    { after, limit, ...having }: PageRequest,
  ): ReturnType<typeof readScreeningList<List>> {
    await this.history.requireProgram(program);
    return readScreeningList(this.background, program, list, { after, limit, having });
  }

  private async withExaminees<Row extends { sessionIds: string[] }>(
    rows: readonly Row[],
  ): Promise<(Omit<Row, 'sessionIds'> & { sessions: Sessions })[]> {
    const examineeIds = await readExamineeIds(
      this.background,
      rows.flatMap(({ sessionIds }) => sessionIds),
    );
    return rows.map(({ sessionIds, ...row }) => ({
      sessions: sessionIds.map((id) => ({ sessionId: id, examineeId: examineeIds.get(id) ?? '' })),
      ...row,
    }));
  }
}
