import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import {
  append,
  Database,
  LogNotifications,
  retryOnConflict,
  streamVersion,
} from '@umbra/event-store';
import { streams } from '@umbra/events';
import { HttpError } from '@umbra/service';
import { ProgramHistoryService } from '../programs/program-history.service';

type Availability = Output<typeof routes.setAvailability>;

const NEVER_SET: Availability = {
  open: true,
  opensAt: null,
  closesAt: null,
  takesSessions: true,
  reason: null,
  by: null,
  since: null,
};

/** Opens and closes programs. Selection reads the newest event at every start. */
@Injectable()
export class OpeningTimesService {
  constructor(
    private readonly database: Database,
    private readonly notifications: LogNotifications,
    private readonly history: ProgramHistoryService,
  ) {}

  /** A request that changes nothing records nothing, so the first reason stands. */
  async set(
    program: string,
    request: Input<typeof routes.setAvailability>['body'],
    by: string,
  ): Promise<Availability> {
    const { open, reason } = request;
    const [opensAt, closesAt] = [request.opensAt, request.closesAt].map((time) =>
      time ? new Date(time).toISOString() : null,
    );
    if (opensAt && closesAt && closesAt <= opensAt)
      throw HttpError.of(400, 'closesAt', 'It must be later than opensAt.');
    await this.history.requireProgram(program);
    const stream = streams.availability(program);
    await retryOnConflict(async () => {
      const expected = await streamVersion(this.database, stream);
      const before = await this.read(program);
      if (before.open === open && before.opensAt === opensAt && before.closesAt === closesAt)
        return;
      await append(this.database, { program, stream, expected }, [
        { type: 'AvailabilitySet', data: { open, opensAt, closesAt, by, reason } },
      ]);
      this.notifications.announce();
    });
    return this.read(program);
  }

  private async read(program: string): Promise<Availability> {
    return (await this.history.availability(program)) ?? NEVER_SET;
  }
}
