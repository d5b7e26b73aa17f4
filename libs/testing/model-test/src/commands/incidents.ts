import { check } from '../compare';
import { expectedOutcome } from '../expected-outcome';
import { follow } from '../follow-session';
import { isActive, type Model, type Test } from '../model';
import type { Command } from '../step';

function pausing(route: string, action: string, weight: number, isPaused: boolean): Command {
  return {
    route,
    action,
    weight,
    async run(step) {
      // A test's own pause takes the place of its room's.
      const changes = (one: Test): boolean =>
        one.isPaused !== isPaused || (isPaused && one.pause?.withRoom === true);
      const test = step.model.test(step.dice, (one) => isActive(one) && changes(one));
      if (!test) return;
      const request = { params: [test.id], body: { reason: step.reason() } };
      const records = changes(test);
      if ((await step.send({ ...request, status: isActive(test) ? 200 : 409, records })) && records)
        [test.isPaused, test.pause] = [isPaused, { reason: request.body.reason, withRoom: false }];
      await follow(step.run, test);
    },
  };
}

function mayReopen(model: Model, test: Test): boolean {
  const { status, feed, battery, person, program } = test;
  if (status !== 'abandoned') return isActive(test) && feed.length > 0;
  if (battery && (battery.wasEnded || battery.subtests.some(isActive))) return false;
  return program.design.secondStart === 'allow' || !model.testsOf(person, program).some(isActive);
}

export const incidentCommands: Command[] = [
  pausing('POST /v1/sessions/{id}/pause', 'SessionPaused', 6, true),
  pausing('POST /v1/sessions/{id}/resume', 'SessionResumed', 9, false),
  {
    route: 'POST /v1/sessions/{id}/replacements',
    action: 'ItemWithdrawn',
    weight: 8,
    async run(step) {
      const { model, dice } = step;
      const test = model.test(dice, isActive);
      if (!test) return;
      const { position, itemId } = dice.one([...test.open, ...test.saved]) ?? {
        position: 99,
        itemId: 'I0',
      };
      const isOpen = isActive(test) && !test.answers.has(position);
      // A passage that has begun may have no item left to put in its place.
      const statuses =
        test.program.design.passages === 'none' && test.forbidden.size === 0 ? 200 : [200, 409];
      const request = { params: [test.id], body: { position, itemId, reason: step.reason() } };
      const replaced = await step.send({
        ...request,
        status: isOpen ? statuses : 409,
        records: true,
      });
      if (replaced) test.avoided.clear();
      await follow(step.run, test, replaced ? ['completed'] : []);
      if (replaced)
        check(
          !test.open.some((open) => open.itemId === itemId),
          'The item is still on the screen.',
        );
    },
  },
  {
    route: 'POST /v1/sessions/{id}/reopen',
    action: 'SessionReopened',
    weight: 9,
    async run(step) {
      const { model, dice } = step;
      const test = model.test(dice, ({ status }) => status === 'abandoned');
      if (!test) return;
      const request = { params: [test.id], body: { reason: step.reason() } };
      const seen =
        test.program.design.seenItems === 'exclude' && !isActive(test)
          ? model.seenBy(test.person, test.program)
          : [];
      const seenMeanwhile = seen.filter(
        (itemId) => !test.shown.has(itemId) && !test.forbidden.has(itemId),
      );
      // Whether it can be finished without those items is for a solver to say.
      const ifAllowed = seenMeanwhile.length > 0 ? [200, 409] : 200;
      const reopened = await step.send({
        ...request,
        status: mayReopen(model, test) ? ifAllowed : 409,
        records: !isActive(test),
      });
      if (reopened && !isActive(test)) {
        [test.status, test.missing] = ['active', []];
        const { revision } = test.feed[test.feed.length - 1];
        test.feed.push({ ...expectedOutcome(test), revision, cause: 'reopening' });
      }
      await follow(step.run, test);
      // What is on its screen was chosen before, also if saved answers led to it at the end.
      if (reopened)
        for (const itemId of seenMeanwhile) if (!test.shown.has(itemId)) test.avoided.add(itemId);
    },
  },
];
