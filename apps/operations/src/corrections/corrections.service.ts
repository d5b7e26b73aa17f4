import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import {
  append,
  Database,
  findVersionsWithItem,
  programExists,
  readExamineeIds,
  readQuarantine,
  retryOnConflict,
  waitForReplication,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { HttpError, type Forecast, type Precondition } from '@umbra/service';
import { holdsIn, type Correction } from '@umbra/session-record';
import { ProgramVersions, readCorrections } from '@umbra/sessions';
import { basisOf, describeCorrection, isInForce } from './correction-consequences';
import { CorrectionPreview } from './correction-preview';
import {
  correctionFrom,
  hasSameEffect,
  type CorrectionRequest,
  type UnnumberedCorrection,
  type WantedCorrection,
} from './correction-request';
import { CorrectionJob } from './correction.job';
import { ReachedSessionsService } from './reached-sessions.service';

type CorrectionView = Output<typeof routes.getCorrection>;
type Preview = NonNullable<Output<typeof routes.correctItem>['preview']>;

/** Orders, previews and lists the corrections of a program's items. */
@Injectable()
export class CorrectionsService {
  constructor(
    private readonly database: Database,
    private readonly versions: ProgramVersions,
    private readonly reached: ReachedSessionsService,
    private readonly job: CorrectionJob,
  ) {}

  async order(
    program: string,
    request: CorrectionRequest,
    idempotencyKey: string | undefined,
    precondition: Precondition,
  ): Promise<{ correction: CorrectionView; repeated?: true }> {
    const { number, ...outcome } = await retryOnConflict(async () => {
      const { generation } = this.database.continuity;
      const correction = await this.check(program, request);
      const { all, version } = await readCorrections(this.database, this.versions, program);
      const isSameRequest =
        idempotencyKey && all.some((one) => one.idempotencyKey === idempotencyKey);
      if (!isSameRequest) precondition(basisOf(all, correction));
      const repeated = findRepeated(all, await this.withScope(program, correction), idempotencyKey);
      if (repeated)
        return waitForReplication(this.database).then(() => ({
          number: repeated.number,
          repeated: true as const,
        }));

      const data = { ...correction, number: all.length + 1, idempotencyKey };
      const target = {
        program,
        stream: streams.corrections(program),
        expected: version,
        generation,
      };
      await append(this.database, target, [{ type: 'ItemCorrected', data }]);
      return { number: data.number };
    });
    await this.job.request(program);
    return { correction: (await this.list(program))[number - 1], ...outcome };
  }

  async forecast(
    program: string,
    request: CorrectionRequest,
    limit: number,
    idempotencyKey?: string,
  ): Promise<Forecast & { preview: Preview }> {
    const correction = await this.check(program, request);
    const { all } = await readCorrections(this.database, this.versions, program);
    const basis = basisOf(all, correction);
    const wanted = await this.withScope(program, correction);
    const repeated = findRepeated(all, wanted, idempotencyKey);
    const preview = await this.preview(program, request, limit);
    if (repeated) {
      const consequences = [
        `Correction ${repeated.number} has done just this, since ${repeated.at.toISOString()}.`,
      ];
      return { basis, changes: false, consequences, preview };
    }
    const { items } = await readQuarantine(this.database, program);
    const consequences = describeCorrection(wanted, all, preview, items.has(correction.itemId));
    return { basis, changes: true, consequences, preview };
  }

  async preview(program: string, request: CorrectionRequest, limit: number): Promise<Preview> {
    const checked = await this.withScope(program, await this.check(program, request));
    const correction = { ...checked, number: Number.MAX_SAFE_INTEGER };
    const preview = new CorrectionPreview(limit, correction);
    for await (const { ids } of this.reached.batches(program, correction.itemId))
      for (const session of await this.reached.among(ids, correction)) preview.add(session);
    return this.withExaminees(preview);
  }

  /** What a correction has done so far, read from the revisions that it made. */
  async changesBy(
    program: string,
    { itemId, number }: CorrectionView,
    limit: number,
  ): Promise<Output<typeof routes.getCorrectionChanges>> {
    const changes = new CorrectionPreview(limit);
    for await (const { ids } of this.reached.batches(program, itemId))
      for (const session of await this.reached.revisedAmong(ids, number)) changes.add(session);
    const { moved, meanChange, largestChange, levelChanges, sessions } =
      await this.withExaminees(changes);
    return { moved, meanChange, largestChange, levelChanges, sessions };
  }

  private async withExaminees(preview: CorrectionPreview): Promise<Preview> {
    const { sessions, ...totals } = preview.summary();
    const examinees = await readExamineeIds(
      this.database,
      sessions.map(({ id }) => id),
    );
    return {
      ...totals,
      sessions: sessions.map(({ id, ...rest }) => ({
        id,
        examineeId: examinees.get(id) ?? '',
        ...rest,
      })),
    };
  }

  async list(program: string): Promise<CorrectionView[]> {
    if (!(await programExists(this.database, program))) throw noProgram(program);
    const { all } = await readCorrections(this.database, this.versions, program);
    const running = all.find(({ finished }) => !finished);
    const views: CorrectionView[] = [];
    for (const correction of all) {
      const { number, itemId, action, parameters, startedBefore, reason, by, at, finished } =
        correction;
      const isRunning = correction === running;
      views.push({
        number,
        itemId,
        action,
        parameters,
        scores: await this.mappingOf(program, correction),
        key: correction.key,
        startedBefore,
        reason,
        by,
        at: at.toISOString(),
        inForce: isInForce(correction, all),
        status: finished ? 'done' : isRunning ? 'running' : 'waiting',
        progress: isRunning ? await this.job.progress(program, number) : Number(finished !== null),
        tests: finished?.tests ?? null,
        revised: finished?.revised ?? null,
        finishedAt: finished?.at.toISOString() ?? null,
      });
    }
    return views;
  }

  private async check(program: string, request: CorrectionRequest): Promise<UnnumberedCorrection> {
    const { newest, withItem } = await findVersionsWithItem(this.database, program, request.itemId);
    if (newest === null) throw noProgram(program);
    if (withItem === null)
      throw HttpError.of(
        422,
        'itemId',
        `No version has an operational item "${request.itemId}". Field-test items count towards no score.`,
      );
    // Staff mean the item as new tests get it, so the request is checked against the current
    // version if that has the item.
    const current = await this.versions.current(program);
    const hasItem = current?.items.get(request.itemId)?.role === 'operational';
    return correctionFrom(
      request,
      hasItem ? current : await this.versions.version(program, withItem),
      newest,
    );
  }

  private async withScope(
    program: string,
    correction: UnnumberedCorrection,
  ): Promise<WantedCorrection> {
    return {
      ...correction,
      itemVersions: await this.versions.itemVersions(program, correction.itemId),
    };
  }

  /** The mapping of scores, coded as the program's users code them. */
  private async mappingOf(
    program: string,
    { scores, throughVersion, lowestScore: stored }: Correction,
  ): Promise<CorrectionView['scores']> {
    if (!scores) return undefined;
    const lowestScore =
      stored ?? (await this.versions.version(program, throughVersion)).program.settings.lowestScore;
    return Object.fromEntries(scores.map((to, from) => [from + lowestScore, to + lowestScore]));
  }
}

/** The earlier correction that this request repeats. It refuses a request that cannot be carried out after them. */
function findRepeated(
  all: readonly Correction[],
  wanted: WantedCorrection,
  idempotencyKey?: string,
): Correction | undefined {
  const sameKey = idempotencyKey && all.find((one) => one.idempotencyKey === idempotencyKey);
  if (sameKey && !hasSameEffect(sameKey, wanted))
    throw HttpError.of(409, 'Idempotency-Key', 'It was already used with another body.');
  if (sameKey) return sameKey;
  const newest = all.findLast(({ itemId }) => itemId === wanted.itemId);
  if (!newest && wanted.action === 'restore')
    throw HttpError.of(409, 'action', `Item "${wanted.itemId}" has no correction to undo.`);
  if (!newest || !hasSameEffect(newest, wanted)) return undefined;
  // If a version has changed the item's parameters or its key since, the same request reaches more tests.
  const reachesNoMore =
    newest.parameterKey === wanted.parameterKey &&
    wanted.itemVersions.every((item) => holdsIn(newest, item));
  return reachesNoMore ? newest : undefined;
}

function noProgram(program: string): HttpError {
  return new HttpError(404, `There is no program "${program}".`);
}
