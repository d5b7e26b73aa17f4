import { expectClose } from '../compare';
import { follow } from '../follow-session';
import { isActive, type Test } from '../model';
import type { Command, Step } from '../step';

/** A few people of whom one has a test that fits, and all their running tests. */
function roomOf(
  { model, dice }: Step,
  fits: (test: Test) => boolean,
): { body: { examineeIds: string[]; program?: string }; tests: Test[] } | null {
  const first = model.test(dice, (test) => isActive(test) && fits(test));
  if (!first) return null;
  const people = [first, model.test(dice, isActive), model.test(dice)].flatMap(
    (test) => test?.person ?? [],
  );
  const program = dice.chance(0.3) ? first.program : undefined;
  const tests = model.tests.filter(
    (test) =>
      isActive(test) &&
      people.includes(test.person) &&
      !test.person.isErased &&
      test.program === (program ?? test.program),
  );
  return {
    body: { examineeIds: [...people.map(({ id }) => id), 'absent'], program: program?.id },
    tests,
  };
}

async function followAll(
  { run }: Step,
  tests: readonly Test[],
  listed: { tests: unknown[] } | null,
): Promise<void> {
  if (listed) expectClose('The tests in the room', tests.length, listed.tests.length);
  for (const test of tests) await follow(run, test);
}

export const roomCommands: Command[] = [
  {
    route: 'POST /v1/rooms/pause',
    action: 'SessionPaused',
    weight: 3,
    async run(step) {
      const room = roomOf(step, ({ isPaused }) => !isPaused);
      if (!room) return;
      const [reason, changed] = [step.reason(), room.tests.filter(({ isPaused }) => !isPaused)];
      const answer = await step.send<{ tests: unknown[] }>({
        body: { ...room.body, reason },
        status: 200,
        records: changed.length > 0,
        actions: changed.length,
      });
      for (const test of changed) [test.isPaused, test.pause] = [true, { reason, withRoom: true }];
      await followAll(step, room.tests, answer);
    },
  },
  {
    route: 'POST /v1/rooms/resume',
    action: 'SessionResumed',
    weight: 6,
    async run(step) {
      const { model, dice } = step;
      const room = roomOf(step, ({ isPaused }) => isPaused);
      if (!room) return;
      const paused = room.tests.filter(({ isPaused }) => isPaused);
      const reasonOf = ({ pause }: Test): string => model.asStored(pause?.reason ?? '');
      const pausedFor =
        paused.length > 0 && dice.chance(0.3) ? reasonOf(dice.one(paused)) : undefined;
      const changed = paused.filter((test) =>
        pausedFor ? reasonOf(test) === pausedFor : test.pause?.withRoom,
      );
      const answer = await step.send<{ tests: unknown[] }>({
        body: { ...room.body, pausedFor, reason: step.reason() },
        status: new Set(changed.map(reasonOf)).size > 1 ? 409 : 200,
        records: changed.length > 0,
        actions: changed.length,
      });
      if (answer) for (const test of changed) test.isPaused = false;
      await followAll(step, room.tests, answer);
    },
  },
];
