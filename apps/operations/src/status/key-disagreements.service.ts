import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import { Database } from '@umbra/event-store';
import { isSameKey } from '@umbra/program';
import { standingCorrections } from '@umbra/session-record';
import { countKeyDisagreements, ProgramVersions, readCorrections } from '@umbra/sessions';

type Disagreements = Output<typeof routes.getStatus>['programs'][number]['keyDisagreements'];

/** Finds the items whose scores from the platform disagree with the answer key, and for which nothing has been done. */
@Injectable()
export class KeyDisagreementsService {
  constructor(
    private readonly database: Database,
    private readonly versions: ProgramVersions,
  ) {}

  /** If the platform was wrong, the remedy is a correction. If the key was, it is a version with another key. */
  async open(program: string, liveVersion: number): Promise<Disagreements> {
    const counts = await countKeyDisagreements(this.database, program);
    if (counts.length === 0) return undefined;
    const live = await this.versions.version(program, liveVersion);
    const itemIds = counts.map(({ itemId }) => itemId);
    const corrections = await readCorrections(this.database, this.versions, program, ({ itemId }) =>
      itemIds.includes(itemId),
    );
    const totals = new Map<string, number>();
    for (const { itemId, version: number, responses } of counts) {
      const version = await this.versions.version(program, number);
      // A running test takes a correction in only as it ends, so its summary does not show one yet.
      const correction = standingCorrections(corrections, [itemId], version, new Date()).at(0);
      const isCorrected = correction !== undefined && correction.action !== 'restore';
      const liveKey = live.program.answerKeys.get(itemId);
      const hasNewKey =
        live.items.has(itemId) && !isSameKey(liveKey, version.program.answerKeys.get(itemId));
      // No correction reaches a field-test item's responses, so they would be a concern for good.
      const hasLeftFieldTest =
        version.items.get(itemId)?.role === 'field-test' &&
        live.items.get(itemId)?.role !== 'field-test';
      if (!isCorrected && !hasNewKey && !hasLeftFieldTest)
        totals.set(itemId, (totals.get(itemId) ?? 0) + responses);
    }
    const open = [...totals].map(([itemId, responses]) => ({ itemId, responses }));
    return open.length > 0 ? open.sort((a, b) => b.responses - a.responses) : undefined;
  }
}
