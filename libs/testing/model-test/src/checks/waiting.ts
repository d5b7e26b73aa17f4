import { expectedOutcome } from '../expected-outcome';
import { expectClose } from '../compare';
import type { Test } from '../model';
import type { Run } from '../step';

const MARKS: Record<string, (test: Test) => boolean> = {
  paused: ({ isPaused }) => isPaused,
  provisional: (test) => expectedOutcome(test).result?.provisional ?? false,
  invalidated: ({ isInvalidated }) => isInvalidated,
};

/** The lists of marked sessions, and the counts of those that wait in the status. */
export async function checkWaitingSessions({ client, model }: Run): Promise<void> {
  const status = await client.get<{ programs: { id: string }[] }>('/v1/status');
  for (const program of model.programs) {
    const tests = model.tests.filter((test) => test.program === program);
    for (const [mark, has] of Object.entries(MARKS)) {
      const { sessions } = await client.get<{ sessions: { id: string }[] }>(
        `/v1/programs/${program.id}/sessions?limit=1000&${mark}=true`,
      );
      expectClose(
        `The ${mark} sessions`,
        tests
          .filter(has)
          .map(({ id }) => id)
          .join(),
        sessions.map(({ id }) => id).join(),
      );
    }
    const counts = {
      paused: tests.filter(MARKS.paused).length,
      provisional: tests.filter((test) => MARKS.provisional(test) && !test.isInvalidated).length,
    };
    expectClose(
      'The status',
      counts,
      status.programs.find(({ id }) => id === program.id),
    );
  }
}
