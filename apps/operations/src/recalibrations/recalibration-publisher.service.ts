import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import type { Input, routes } from '@umbra/api';
import { Database, listFlaggedItemIds, readQuarantine } from '@umbra/event-store';
import { HttpError, type ActionOf, type Sentence } from '@umbra/service';
import { standingCorrections } from '@umbra/session-record';
import { ProgramVersions, readCorrections } from '@umbra/sessions';
import { ProgramHistoryService } from '../programs/program-history.service';
import { Publisher, type BaseVersion, type Publication } from '../programs/publisher.service';
import { basisOfVersions } from '../programs/version-changes';
import { parametersAsText } from '../programs/without-noise';
import { ReportsService } from '../reports/reports.service';
import {
  chosenItems,
  requireNoLaterCorrection,
  requireOnlyExchangedScores,
  type ChosenItem,
} from './chosen-items';
import { describeEffect, describeItems } from './recalibration-consequences';
import type { FinishedRecalibration } from './recalibrations.service';

type Route = typeof routes.publishRecalibration;

/** Publishes a recalibration's estimates of some items, as a version on standby. */
@Injectable()
export class RecalibrationPublisher {
  constructor(
    private readonly database: Database,
    private readonly history: ProgramHistoryService,
    private readonly versions: ProgramVersions,
    private readonly publisher: Publisher,
    private readonly reports: ReportsService,
  ) {}

  async publication(
    recalibration: FinishedRecalibration,
    { itemIds: requestedIds, reason }: Input<Route>['body'],
    by: string,
  ): Promise<ActionOf<Route>> {
    const { program, job, version, options, asOf, tests } = recalibration;
    const items = chosenItems(recalibration.items, requestedIds);
    const itemIds = items.map(({ id }) => id);
    const updated = items.map(({ id, parameters, errors }) => ({ id, parameters, errors }));

    // The base is read first, so that it is out of date if a repeat of this request gets in between.
    const base = await this.publisher.baseVersion(program);
    const repeated = await this.repeated(program, job, itemIds);
    const cautions = repeated ? [] : await this.check(recalibration, base, items);
    const origin = {
      job,
      baseVersion: version,
      itemIds,
      from: options.from,
      to: options.to,
      tests,
    };
    const publication =
      repeated ??
      this.publisher.change(
        program,
        base,
        { updated, recalibration: origin },
        { by, reason, current: false },
      );
    return {
      dryRun: async () => {
        const [{ consequences, ...forecast }, { truncated: sampled, ...figures }] =
          await Promise.all([
            publication.dryRun(),
            this.reports.resultOf({
              program,
              name: 'score-effect',
              version,
              options: { recalibration: options, asOf, items: updated },
            }),
          ]);
        const effect = { ...figures, asOf: undefined, sampled };
        return {
          ...forecast,
          itemIds,
          effect,
          consequences: [...consequences, ...describeEffect(effect), ...cautions],
        };
      },
      carryOut: async (precondition) => ({
        ...(await publication.carryOut(precondition)),
        itemIds,
      }),
    };
  }

  /** Keeps the version that already has this job's estimates of just these items, if there is one. */
  private async repeated(
    program: string,
    job: string,
    itemIds: readonly string[],
  ): Promise<Publication | undefined> {
    const history = await this.history.read(program);
    const same = history.versions.find(
      ({ recalibration, status }) =>
        status !== 'failed' &&
        recalibration?.job === job &&
        isDeepStrictEqual(recalibration.itemIds, itemIds),
    );
    return same && this.publisher.keeping(program, same, basisOfVersions(history));
  }

  /** Refuses estimates that no longer fit the program, and gives what staff should know of the items. */
  private async check(
    { program, version, asOf, items: pool }: FinishedRecalibration,
    { publication: { version: current } }: BaseVersion,
    items: readonly ChosenItem[],
  ): Promise<Sentence[]> {
    if (current !== version)
      throw new HttpError(
        409,
        `The recalibration is linked to version ${version}, and version ${current} is now current. Run a new one.`,
      );
    // After a failover, another publication can have the same number.
    const linked = await this.versions.version(program, version);
    const { itemIds, parameters } = linked.program;
    const isSamePool = pool.every(
      ({ id, previous }, k) =>
        id === itemIds[k] && parametersAsText(previous) === parametersAsText(parameters[k]),
    );
    if (!isSamePool)
      throw new HttpError(
        409,
        `Version ${version} no longer has the pool that the recalibration is linked to. Run a new one.`,
      );

    const ids = items.map(({ id }) => id);
    const corrections = await readCorrections(this.database, this.versions, program, ({ itemId }) =>
      ids.includes(itemId),
    );
    requireNoLaterCorrection(
      corrections.all.filter(({ itemId }) => ids.includes(itemId)),
      new Date(asOf),
    );
    const standing = standingCorrections(corrections, ids, linked, new Date()).filter(
      ({ action }) => action !== 'restore',
    );
    requireOnlyExchangedScores(standing);
    const { quarantined, retired } = await readQuarantine(this.database, program);
    return describeItems(items, {
      corrected: standing.map(({ itemId }) => itemId),
      quarantined: [...quarantined.keys()],
      retired: [...retired],
      leaked: await listFlaggedItemIds(this.database, program, 'compromise'),
    });
  }
}
