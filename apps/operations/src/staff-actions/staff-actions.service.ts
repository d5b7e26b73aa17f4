import { Injectable } from '@nestjs/common';
import type { Output, routes } from '@umbra/api';
import {
  allPages,
  BackgroundDatabase,
  listStaffActions,
  readExamineeIds,
  type PageRequest,
  type StaffActionRecord,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { ApiKeys, type KeyLimits } from '@umbra/service';
import { csvLines } from '@umbra/tables';

type Page = Output<typeof routes.listStaffActions>;

const ROWS_PER_PAGE = 1000;

/** Reads what staff have done from the log itself, with their names. */
@Injectable()
export class StaffActionsService {
  constructor(
    private readonly background: BackgroundDatabase,
    private readonly keys: ApiKeys,
  ) {}

  async page(
    { programs }: KeyLimits,
    { withExaminees, ...request }: PageRequest & { withExaminees?: boolean },
  ): Promise<Page> {
    const { rows, next } = await listStaffActions(this.background, programs, request);
    const names = new Map((await this.keys.list()).map(({ id, name }) => [id, name]));
    const examinees = await readExamineeIds(
      this.background,
      withExaminees ? rows.flatMap((row) => sessionIdOf(row) ?? []) : [],
    );
    const actions = rows.map(
      ({ position, at, type, description, program, stream, by, reason, details }) => ({
        id: position,
        at: at.toISOString(),
        action: type,
        description,
        program,
        subject: stream,
        examineeId: examinees.get(sessionIdOf({ stream, details }) ?? ''),
        by,
        byName: names.get(by ?? '') ?? null,
        reason,
        details,
      }),
    );
    return { actions, next };
  }

  async *csv(limits: KeyLimits): AsyncGenerator<string> {
    yield 'at,action,program,subject,by,by_name,reason,details\n';
    const pages = allPages(async (after) => {
      const { actions, next } = await this.page(limits, { after, limit: ROWS_PER_PAGE });
      return { rows: actions, next };
    });
    for await (const actions of pages) {
      yield csvLines(
        actions.map(({ at, action, program, subject, by, byName, reason, details }) => [
          at,
          action,
          program,
          subject,
          by,
          byName,
          reason,
          JSON.stringify(details),
        ]),
      );
    }
  }
}

/** The session that an action is on, or that its alert is about. */
function sessionIdOf({
  stream,
  details,
}: Pick<StaffActionRecord, 'stream' | 'details'>): string | undefined {
  if (stream.startsWith(streams.session(''))) return streams.sessionId(stream);
  return typeof details.sessionId === 'string' ? details.sessionId : undefined;
}
