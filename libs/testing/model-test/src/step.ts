import type { SessionAnswer } from './answers';
import type { Client, HttpRequest, Reply } from './client';
import { check } from './compare';
import type { Dice } from './dice';
import type { Model } from './model';
import type { Receiver } from './receiver';
import type { Totals } from './run-model-test';
import type { System } from './system';

/** What a run has: the system, and what the model expects of it. */
export interface Run {
  readonly system: System;
  readonly client: Client;
  readonly model: Model;
  readonly receiver: Receiver;
  /** Starts that were accepted, each of which can be sent again at any later time. */
  readonly starts: { readonly route: string; readonly request: HttpRequest; readonly id: string }[];
  readonly totals: Totals;
  /** The requests so far, which a failure prints. */
  readonly trail: string[];
}

export interface Command {
  /** As "POST /v1/sessions/{id}/end". */
  readonly route: string;
  /** How often it comes in a deck of commands. */
  readonly weight: number;
  /** The staff action that it must be listed as, whenever it records anything. Null if it never records. */
  readonly action?: string | null;
  /** Chooses a request, sends it, and brings the model up to date. It may find nothing to send. */
  run(step: Step): Promise<void>;
}

export type Repetition = 'once' | 'twice' | 'at the same moment';

interface Expectation extends HttpRequest {
  /** The status, or those that the model cannot choose between. */
  readonly status: number | readonly number[];
  /** Whether it records anything if it is accepted. Absent where the model cannot know. */
  readonly records?: boolean;
  /** A repeat gets the same status, unless it is `refused`, or is a `new` request. */
  readonly repeatIs?: 'refused' | 'new';
  /** How many staff actions it is listed as. The default is one. */
  readonly actions?: number;
}

/** One command of a run. Its `send` makes the checks that hold for every request. */
export class Step {
  readonly model: Model;

  constructor(
    readonly run: Run,
    private readonly command: Pick<Command, 'route' | 'action'>,
    readonly dice: Dice,
    private readonly repetition: Repetition = 'once',
  ) {
    this.model = run.model;
  }

  get route(): string {
    return this.command.route;
  }

  /** Of requests that are sent at once, `send` cannot tell which took effect. */
  get mayGetRepeatsAnswer(): boolean {
    return this.repetition === 'at the same moment';
  }

  reason(): string {
    return this.model.reason(this.dice);
  }

  /** Gives the answer's body, or null if the request was refused as expected. */
  async send<Body = SessionAnswer>({
    status: allowed,
    records,
    repeatIs,
    actions = 1,
    ...request
  }: Expectation): Promise<Body | null> {
    const { client, totals, trail } = this.run;
    const { route, action } = this.command;
    const repetition = repeatIs === 'new' ? 'once' : this.repetition;
    trail.push(`${route} ${JSON.stringify({ ...request, files: undefined })}, ${repetition}`);

    const before = await this.countEvents();
    const dryRun = await this.dryRun(request, before);
    // A repeat that came with the tag would be refused, since the first request changes things.
    const ifMatch = repetition === 'once' ? dryRun?.body.etag : undefined;
    const sendOne = (): Promise<Reply<Body>> =>
      client.request<Body>(route, { ...request, ifMatch });
    const replies = await Promise.all(
      Array.from({ length: repetition === 'at the same moment' ? 3 : 1 }, sendOne),
    );
    const after = await this.countEvents();
    const [{ status, body }] = replies.sort((a, b) => a.status - b.status);
    check(
      [allowed].flat().includes(status),
      () => `It should get ${String(allowed)}, and got ${status}: ${JSON.stringify(body)}`,
    );
    const isAccepted = status < 400;
    if (!isAccepted || records !== undefined)
      check(
        after > before === (isAccepted && records),
        `It got ${status}, and recorded ${after - before} events.`,
      );

    if (dryRun)
      check(
        isAccepted ? dryRun.body.changes === after > before : dryRun.status === status,
        () =>
          `It got ${status} and recorded ${after - before} events, after the dry run ${JSON.stringify(dryRun)}.`,
      );

    if (repetition === 'twice') {
      replies.push(await sendOne());
      check((await this.countEvents()) === after, 'The repeat has recorded something.');
    }
    for (const repeat of replies.slice(1)) {
      const isRefused = repeatIs === 'refused' && repeat.status >= 400 && repeat.status < 500;
      check(
        isRefused || (repeat.status === status && idOf(repeat.body) === idOf(body)),
        () => `A repeat got ${JSON.stringify(repeat)}.`,
      );
    }

    const reason = (request.body?.reason ?? request.reason ?? null) as string | null;
    for (let k = 0; action && after > before && k < actions; k++)
      this.model.staffActions.push({ action, reason });
    totals.requests += replies.length;
    totals.repeats += replies.length - 1;
    if (isAccepted) totals.accepted.set(route, (totals.accepted.get(route) ?? 0) + 1);
    else totals.refusals++;
    return isAccepted ? body : null;
  }

  /** Now and then a request is tried first. Neither that nor a wrong tag may record anything. */
  private async dryRun(
    request: HttpRequest,
    events: number,
  ): Promise<Reply<{ changes?: boolean; etag?: string }> | null> {
    const { client } = this.run;
    if (request.body?.dryRun || !(await client.hasDryRun(this.route)) || !this.dice.chance(0.4))
      return null;
    const dryRun = await client.request<{ changes?: boolean; etag?: string }>(
      `${this.route}/dry-run`,
      request,
    );
    if (dryRun.status === 200) {
      const { status } = await client.request(this.route, {
        ...request,
        ifMatch: '"of another time"',
      });
      check(status === 412, `With a wrong tag, it got ${status}.`);
    }
    check(
      (await this.countEvents()) === events,
      'A dry run or a wrong tag has recorded something.',
    );
    return dryRun;
  }

  /** Nothing runs in the background between two steps, so any new event is the request's. */
  private async countEvents(): Promise<number> {
    return (
      await this.run.system.query<{ count: number }>(
        'SELECT count(*)::integer AS count FROM events',
      )
    )[0].count;
  }
}

function idOf(body: unknown): unknown {
  return (body as { id?: string }).id;
}
