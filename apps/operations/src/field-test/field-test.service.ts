import { Injectable } from '@nestjs/common';
import type { Input, routes } from '@umbra/api';
import type { ItemReport } from '@umbra/calibration';
import { Database } from '@umbra/event-store';
import type { ItemParameters } from '@umbra/irt';
import { poolRows, type CalibratedItem } from '@umbra/program';
import { readFieldTestEstimates, readPosteriorDraws } from '@umbra/read-models';
import { HttpError, warning, type ActionOf } from '@umbra/service';
import { abbreviatedList, counted, csvLines } from '@umbra/tables';
import { classCWarnings } from '../dif/dif-warnings';
import { DifService } from '../dif/dif.service';
import { digestOf } from '../programs/digest';
import { baseVersionOf } from '../programs/program-history';
import { ProgramHistoryService } from '../programs/program-history.service';
import { Publisher, type Publication } from '../programs/publisher.service';
import type { Upload } from '../programs/upload';
import {
  posteriorParameters,
  roundParameters,
  toFieldTestItem,
  type FieldTestItem,
} from './field-test-item';

/** Lists field-test items with the calibration service's estimates, adds batches, and promotes items. */
@Injectable()
export class FieldTestService {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly publisher: Publisher,
    private readonly dif: DifService,
  ) {}

  /** The current version's field-test items, then those that were promoted. */
  async list(program: string): Promise<FieldTestItem[]> {
    await this.history.requireProgram(program);
    const version = baseVersionOf(await this.history.read(program))?.version ?? 1;
    const { fieldTest, operational } = await this.history.itemIds(program, version);
    const estimates = await readFieldTestEstimates<ItemReport>(this.database, program);
    const byId = new Map(estimates.map((estimate) => [estimate.itemId, estimate]));
    const itemOf = (itemId: string): FieldTestItem => toFieldTestItem(itemId, byId.get(itemId));
    const promoted = operational
      .filter((itemId) => byId.has(itemId))
      .map((itemId): FieldTestItem => ({ ...itemOf(itemId), status: 'promoted' }));
    return [...fieldTest.map(itemOf), ...promoted];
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

  /** Publishes a version in which these items, or all calibrated ones, are operational. It warns of class C DIF. */
  async promotion(
    program: string,
    { itemIds: requestedIds, reason }: NonNullable<Input<typeof routes.promote>['body']>,
    by: string,
  ): Promise<ActionOf<typeof routes.promote>> {
    const base = await this.publisher.baseVersion(program);
    const calibrated = (await this.list(program)).filter(({ status }) => status === 'calibrated');
    const calibratedIds = calibrated.map(({ itemId }) => itemId);
    const itemIds = [...new Set(requestedIds ?? calibratedIds)];
    const refused = itemIds.filter((itemId) => !calibratedIds.includes(itemId));
    if (refused.length > 0)
      throw HttpError.of(
        422,
        'itemIds',
        `Only a calibrated field-test item can be promoted, and not ${abbreviatedList(refused)}.`,
      );
    if (itemIds.length === 0)
      throw new HttpError(422, 'No field-test item is calibrated and waiting.');
    const promoted: CalibratedItem[] = [];
    for (const item of calibrated.filter(({ itemId }) => itemIds.includes(itemId)))
      promoted.push(await this.withPosteriorDraws(program, item));
    const dif = await this.dif.classC(program, itemIds);
    const publication = this.publisher.change(program, base, { promoted }, { by, reason });
    const warnings = classCWarnings(dif);
    return {
      dryRun: async () => {
        const { consequences, ...forecast } = await publication.dryRun();
        const counts = `${counted(itemIds.length, 'item starts', 'items start')} to count towards scores.`;
        return {
          ...forecast,
          consequences: [
            counts,
            ...warnings.map(({ message }) => warning(message)),
            ...consequences,
          ],
        };
      },
      carryOut: async (precondition) => {
        const published = await publication.carryOut(precondition);
        return { ...published, problems: [...published.problems, ...warnings], itemIds, dif };
      },
    };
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

  private async withPosteriorDraws(program: string, item: FieldTestItem): Promise<CalibratedItem> {
    const { itemId, time } = item;
    const parameters = posteriorParameters(item, 'mean');
    const errors = posteriorParameters(item, 'sd');
    const draws = await readPosteriorDraws<ItemParameters>(this.database, program, itemId);
    if (!draws || !parameters || !errors)
      throw new HttpError(
        503,
        `The calibration service has yet to publish the posterior of "${itemId}". Try again.`,
      );
    return { id: itemId, parameters, errors, draws: draws.map(roundParameters), time };
  }
}
