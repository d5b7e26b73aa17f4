import { Client } from '../client';
import { check, expectClose } from '../compare';
import { isActive, type Model } from '../model';
import type { Run } from '../step';
import type { System } from '../system';

/** The screening pauses for longer after a slow run, and each settling lets only a few seconds pass. */
const MOST_SETTLINGS = 200;

interface Screening {
  readonly isCurrent: boolean;
  readonly summary: { tests: number } | null;
}

/** Settles until every program's screening has caught up, after which no further alert comes. */
export async function settleScreenings(system: System, { programs }: Model): Promise<void> {
  const client = new Client(system);
  await system.settle();
  for (const { id } of programs)
    for (let k = 0; !(await client.get<Screening>(`/v1/programs/${id}/screening`)).isCurrent; k++) {
      check(k < MOST_SETTLINGS, `The screening of ${id} does not catch up.`);
      await system.settle();
    }
}

/** A screening has the ended tests that are neither invalidated nor erased, and no test has two alerts of one kind. */
export async function checkScreenings({ system, client, model }: Run): Promise<void> {
  await settleScreenings(system, model);
  for (const program of model.programs) {
    const path = `/v1/programs/${program.id}`;
    const screened = model.tests.filter(
      (test) =>
        test.program === program && !isActive(test) && !test.isInvalidated && !test.person.isErased,
    );
    const { summary } = await client.get<Screening>(`${path}/screening`);
    expectClose(`The screened tests of ${program.id}`, screened.length, summary?.tests ?? 0);
    const alerts = await client.list<{ sessionId: string | null; kind: string }>(
      `${path}/alerts`,
      'alerts',
    );
    const causes = alerts.flatMap(({ sessionId, kind }) =>
      sessionId ? `${sessionId} ${kind}` : [],
    );
    expectClose(`The alerts on tests of ${program.id}`, [...new Set(causes)], causes);
  }
}
