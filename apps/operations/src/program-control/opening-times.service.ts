import { Injectable } from '@nestjs/common';
import type { Input, Output, routes } from '@umbra/api';
import {
  append,
  Database,
  LogNotifications,
  retryOnConflict,
  streamVersion,
} from '@umbra/event-store';
import { streams, type OpeningTimes } from '@umbra/events';
import { HttpError, warning, type Basis, type Forecast, type Precondition } from '@umbra/service';
import { countRunningSessions } from '@umbra/sessions';
import { counted } from '@umbra/tables';
import { ProgramHistoryService } from '../programs/program-history.service';
import { describeNewTimes } from './new-times';

type Availability = Output<typeof routes.setAvailability>;

type Request = Input<typeof routes.setAvailability>['body'];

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
    request: Request,
    by: string,
    precondition: Precondition,
  ): Promise<Availability> {
    const times = timesOf(request);
    await this.history.requireProgram(program);
    const stream = streams.availability(program);
    await retryOnConflict(async () => {
      const expected = await streamVersion(this.database, stream);
      const before = await this.read(program);
      precondition(basisOf(before));
      if (!differ(before, times)) return;
      await append(this.database, { program, stream, expected }, [
        { type: 'AvailabilitySet', data: { ...times, by, reason: request.reason } },
      ]);
      this.notifications.announce();
    });
    return this.read(program);
  }

  async forecast(program: string, request: Request): Promise<Forecast> {
    const times = timesOf(request);
    await this.history.requireProgram(program);
    const before = await this.read(program);
    const basis = basisOf(before);
    if (!differ(before, times)) return { basis, changes: false, consequences: [basis.inWords] };
    const running = await countRunningSessions(this.database, program);
    const { liveVersion } = await this.history.read(program);
    return {
      basis,
      changes: true,
      consequences: [
        ...describeNewTimes(program, before, times, new Date()),
        running > 0 && `${counted(running, 'test is', 'tests are')} under way, and not affected.`,
        times.open && liveVersion === null && warning('No test can start until a version is live.'),
      ],
    };
  }

  private async read(program: string): Promise<Availability> {
    return (await this.history.availability(program)) ?? NEVER_SET;
  }
}

function timesOf({ open, ...request }: Request): OpeningTimes {
  const [opensAt, closesAt] = [request.opensAt, request.closesAt].map((time) =>
    time ? new Date(time).toISOString() : null,
  );
  if (opensAt && closesAt && closesAt <= opensAt)
    throw HttpError.of(400, 'closesAt', 'It must be later than opensAt.');
  return { open, opensAt, closesAt };
}

function differ(a: OpeningTimes, b: OpeningTimes): boolean {
  return a.open !== b.open || a.opensAt !== b.opensAt || a.closesAt !== b.closesAt;
}

/** A set time that passes changes what a request means, though nothing is recorded. */
function basisOf({ takesSessions, since, reason }: Availability): Basis {
  return {
    state: [takesSessions, since],
    inWords: `The program is ${takesSessions ? 'open' : 'closed'}.${since ? ` That was set at ${since}, for: ${reason}` : ''}`,
  };
}
