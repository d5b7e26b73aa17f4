import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import type { ItemReport } from '@umbra/calibration';
import { Database, readQuarantine, readReviews, roundKey, VersionCache } from '@umbra/event-store';
import { poolRows, settingsOf, type Settings } from '@umbra/program';
import { readFieldTestEstimates } from '@umbra/read-models';
import { HttpError } from '@umbra/service';
import { csvLines } from '@umbra/tables';
import { ProgramAnalysisService } from '../analysis/program-analysis.service';
import { leastItemsByPassage } from '../analysis/with-field-test-promoted';
import { digestOf } from '../programs/digest';
import { currentRoundsOf } from '../programs/field-test-rounds';
import { baseVersionOf } from '../programs/program-history';
import { ProgramHistoryService } from '../programs/program-history.service';
import { Publisher, type Publication } from '../programs/publisher.service';
import type { Upload } from '../programs/upload';
import { FieldTestForecastService } from './field-test-forecast.service';
import { posteriorParameters, toFieldTestItem, type FieldTestItem } from './field-test-item';
import { withSetsTogether, type FieldTestState } from './field-test-state';
import { planPromotion } from './promotion-plan';
import { thresholdsOf } from './review-flags';

type Overview = Output<typeof routes.getFieldTest>;

/** Lists field-test items with the calibration service's estimates and staff's decisions, and adds batches. */
@Injectable()
export class FieldTestService {
  constructor(
    private readonly database: Database,
    private readonly versionCache: VersionCache,
    private readonly history: ProgramHistoryService,
    private readonly publisher: Publisher,
    private readonly analysis: ProgramAnalysisService,
    private readonly forecasts: FieldTestForecastService,
  ) {}

  async state(program: string): Promise<FieldTestState> {
    await this.history.requireProgram(program);
    const history = await this.history.read(program);
    const version = baseVersionOf(history)?.version ?? 1;
    const { settings, operationalStimuli } = await this.factsOf(program, version);
    const listings = await this.history.fieldTestListings(program);
    const reviews = await readReviews(this.database, program);
    const quarantine = await readQuarantine(this.database, program);
    const estimates = await readFieldTestEstimates<ItemReport>(this.database, program);

    const byRound = new Map(estimates.map((estimate) => [roundKey(estimate), estimate]));
    const { fieldTest, promoted } = listings[version - 1];
    const current = currentRoundsOf(listings, version);
    const rounds = [
      ...fieldTest.map((item) => ({ ...item, isPromoted: false })),
      ...[...promoted.keys()].flatMap((itemId) => current.get(itemId) ?? []),
    ].filter((item) => !item.isPromoted || byRound.has(roundKey(item)));
    const thresholds = thresholdsOf(settings);
    const items = rounds.map((item) => {
      const key = roundKey(item);
      return toFieldTestItem(item, byRound.get(key), reviews.byRound.get(key), thresholds);
    });
    const hasReadySet = items.some(
      ({ status, stimulusId }) =>
        status === 'calibrated' && stimulusId !== null && !operationalStimuli.has(stimulusId),
    );
    const afterPromotion =
      hasReadySet && (await this.analysis.withFieldTestPromoted(program, version));
    const state = {
      leastItems: afterPromotion
        ? leastItemsByPassage(afterPromotion.blueprint)
        : new Map<string, number>(),
      history,
      reviewsVersion: reviews.version,
      settings,
      operationalStimuli,
      quarantine,
      reports: new Map(
        rounds.map((item) => [item.itemId, byRound.get(roundKey(item))?.report ?? null]),
      ),
      items,
    };
    const heldBack = new Map(
      planPromotion(state).leftOut.map(({ itemId, reason }) => [itemId, reason]),
    );
    for (const item of state.items)
      if (item.status === 'calibrated') item.heldBack = heldBack.get(item.itemId) ?? null;
    return state;
  }

  /** The current version's field-test items, then those that were promoted. */
  async list(program: string): Promise<readonly FieldTestItem[]> {
    return (await this.state(program)).items;
  }

  async overview(program: string, known?: FieldTestState): Promise<Overview> {
    const state = known ?? (await this.state(program));
    return {
      items: withSetsTogether(state.items).map((item) => ({ ...item, trace: undefined })),
      forecast: await this.forecasts.of(program, state),
    };
  }

  async get(program: string, itemId: string): Promise<FieldTestItem> {
    return (
      (await this.list(program)).find((item) => item.itemId === itemId) ??
      HttpError.throw(404, `There is no field-test item "${itemId}".`)
    );
  }

  async batch(
    program: string,
    { files, overrides, reason }: Upload & { readonly reason?: string },
    by: string,
  ): Promise<Publication> {
    if (overrides.length > 0)
      throw HttpError.of(
        400,
        'set',
        'A batch cannot change settings. Publish the program to do that.',
      );
    const base = await this.publisher.baseVersion(program);
    const { itemIds: operational, fieldTest = [] } = base.publication;
    const itemIds = [...operational, ...fieldTest.map(({ itemId }) => itemId)];
    const publication = this.publisher.change(
      program,
      base,
      { batch: files, itemIds },
      { by, reason },
    );
    return { ...publication, uploadDigest: digestOf({ files, overrides }) };
  }

  /** The calibrated and promoted items, as one of a program folder's CSV files. */
  async exportCalibrated(
    program: string,
    file: Input<typeof routes.exportCalibrated>['params']['file'],
  ): Promise<string> {
    const items = (await this.list(program)).filter(
      ({ status }) => status === 'calibrated' || status === 'promoted',
    );
    if (file === 'itemtime.csv')
      return csvLines([
        ['ID', 'ALPHA', 'BETA'],
        ...items.flatMap(({ itemId, time }) => (time ? [[itemId, time.alpha, time.beta]] : [])),
      ]);
    const parametersById = items.flatMap((item) => {
      const parameters = posteriorParameters(item, file === 'itempool.csv' ? 'mean' : 'sd');
      return parameters ? [[item.itemId, parameters] as const] : [];
    });
    return csvLines(poolRows(parametersById));
  }

  private factsOf(
    program: string,
    version: number,
  ): Promise<{ settings: Settings; operationalStimuli: ReadonlySet<string> }> {
    return this.versionCache.get(program, version, 'settings and stimuli', async () => {
      const publication = await this.history.publication(program, version);
      return {
        settings: settingsOf(publication),
        operationalStimuli: new Set(publication.stimulusIds),
      };
    });
  }
}
