import { Controller, Inject } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { lastEvent } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { ApiRequest, Platform, Serves } from '@umbra/service';
import { requireProgram } from '../publishing/history';

interface Counts {
  readonly started: number;
  readonly completed: number;
  readonly abandoned: number;
  readonly items: [id: string, administered: number][] | null;
}

@Controller()
export class ExposureController {
  constructor(@Inject(Platform) private readonly platform: Platform) {}

  /** Lists the live version's items, or before there is one, the newest version's. */
  @Serves(routes.getExposure)
  async get(
    @ApiRequest() { params: { id } }: Input<typeof routes.getExposure>,
  ): Promise<Output<typeof routes.getExposure>> {
    const { database } = this.platform;
    await requireProgram(database, id);
    const parameters = (await lastEvent(database, streams.eligibility(id), 'EligibilityUpdated'))
      ?.data;
    const [pool] = await database.query<{ itemIds: string[]; forced: number[] | null }>(
      `SELECT data -> 'itemIds' AS "itemIds", data -> 'forced' AS forced FROM events
       WHERE stream = $1 AND type = $2 AND ($3::jsonb IS NULL OR data -> 'version' = $3) ORDER BY version DESC LIMIT 1`,
      [
        streams.program(id),
        parameters ? 'ProgramWarmedUp' : 'ProgramPublished',
        parameters?.programVersion,
      ],
    );
    // One statement, so that the items and the sessions are counted at the same moment.
    const [
      { started, completed, abandoned, items } = {
        started: 0,
        completed: 0,
        abandoned: 0,
        items: null,
      },
    ] = await database.query<Counts>(
      `SELECT *, (SELECT json_agg(json_build_array(item_id, administered)) FROM item_counts WHERE program = $1) AS items
       FROM session_counts WHERE program = $1`,
      [id],
    );

    const counts = new Map(items);
    const shares = parameters?.segmentShares ?? [1];
    const probabilities = new Map(
      parameters?.eligibility.map(({ unit, bySegment }) => [unit, bySegment]),
    );
    return {
      sessions: completed,
      active: started - completed - abandoned,
      abandoned,
      eligibilityTests: parameters?.tests ?? 0,
      items: pool.itemIds.map((itemId, item) => {
        const administered = counts.get(itemId) ?? 0;
        const eligibilityBySegment = probabilities.get(item) ?? shares.map(() => 1);
        return {
          itemId,
          administered,
          rate: completed > 0 ? administered / completed : 0,
          eligibility: Math.max(
            0,
            1 - shares.reduce((sum, share, k) => sum + share * (1 - eligibilityBySegment[k]), 0),
          ),
          eligibilityBySegment,
          forced: pool.forced?.includes(item) ?? false,
        };
      }),
    };
  }
}
