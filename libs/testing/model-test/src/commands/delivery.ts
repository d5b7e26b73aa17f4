import { isDeepStrictEqual } from 'node:util';
import { check, expectClose } from '../compare';
import { keyOf, OPTIONS, UNKNOWN_ITEM } from '../designs';
import { addTest, follow, startStatuses, testToResume } from '../follow-session';
import { highestScore, isActive, scoreByKey, type Answer, type Program, type Test } from '../model';
import { Step, type Command, type Run } from '../step';

const START = { route: 'POST /v1/programs/{id}/sessions' };
const ANSWER = { route: 'PUT /v1/sessions/{id}/responses/{position}' };

/** Mostly with an option. Where the item has a key, that often scores it in place of `score`. */
export function answerTo({ dice }: Step, test: Test, itemId: string, score: number | null): Answer {
  const option = dice.chance(0.75) ? dice.one(OPTIONS) : undefined;
  const key = keyOf(test.program.design, itemId);
  return option && key.length > 0 && score !== null && dice.chance(0.6)
    ? { itemId, option, score: scoreByKey(key, option), isScoredByKey: true }
    : { itemId, option, score };
}

/** Sends an earlier start again. Whatever has happened since, it gets the same session. */
export async function repeatStart(step: Step): Promise<void> {
  const earlier = step.dice.recent(step.run.starts.filter(({ route }) => route === step.route));
  if (!earlier) return;
  const session = await step.send({ ...earlier.request, status: 201, records: false });
  expectClose('The session of a repeated start', earlier.id, session?.id);
}

export const deliveryCommands: Command[] = [
  {
    ...START,
    weight: 24,
    async run(step) {
      const { model, dice, run } = step;
      if (dice.chance(0.2)) return repeatStart(step);
      const [program, person] = [dice.one(model.programs), model.person(dice)];
      const prior = { mean: dice.one([0, 0, -0.4, 0.7]), sd: dice.one([1, 1, 1.3]) };
      const groups = dice.chance(0.5) ? { site: dice.one(['north', 'south']) } : undefined;
      // I12 and I13 are in no passage, so every blueprint can do without them.
      const excludeItems = dice.chance(0.25) ? [dice.one(['I12', 'I13']), UNKNOWN_ITEM] : undefined;
      const wholeStages = dice.chance(0.2);
      const body = { examineeId: person.id, prior, groups, wholeStages, excludeItems };
      const request = { params: [program.id], body, idempotencyKey: `start-${run.trail.length}` };
      const resumed = testToResume(model, person, program);
      const session = await step.send({
        ...request,
        status: startStatuses(model, person, program, 201),
      });
      if (!session) return;
      run.starts.push({ route: step.route, request, id: session.id });
      if (resumed) return expectClose('The resumed session', resumed.id, session.id);
      expectClose('The unknown items', excludeItems && [UNKNOWN_ITEM], session.unknownItems);
      const start = { program, person, prior, isLabelled: groups !== undefined };
      await addTest(step, session.id, start, excludeItems);
    },
  },
  {
    ...ANSWER,
    weight: 130,
    async run(step) {
      const { model, dice } = step;
      const test = model.test(dice, (one) => isActive(one) && !one.isPaused);
      if (!test) return;
      const { lowestScore, passages } = test.program.design;
      const { position, itemId } = dice.one([...test.open, ...test.saved]) ?? {
        position: 99,
        itemId: 'I0',
      };
      const isImpossible = dice.chance(0.03);
      const drawn = dice.chance(0.15) ? null : dice.below(highestScore(test, itemId) + 1);
      const lacksKey = keyOf(test.program.design, itemId).length === 0 && dice.chance(0.5);
      const answer: Answer = isImpossible
        ? { itemId, score: 7, option: 'A', isScoredByKey: lacksKey }
        : answerTo(step, test, itemId, drawn);
      const { score, option, isScoredByKey } = answer;
      const body = {
        itemId,
        option,
        ...(score === null ? { pending: true } : !isScoredByKey && { score: score + lowestScore }),
        // Some people answer too fast to have read the item, which raises alerts.
        seconds: test.person.id.endsWith('1') ? 0.5 : 30,
        stay: passages === 'whole' && dice.chance(0.3),
      };
      const isSameAsSaved = isDeepStrictEqual(test.answers.get(position), answer);
      const refusal = !isActive(test)
        ? 409
        : isImpossible
          ? 422
          : test.isPaused && !isSameAsSaved
            ? 409
            : null;
      const request = { params: [test.id, position], body };
      if (
        await step.send({
          ...request,
          status: refusal ?? 200,
          records: isSameAsSaved ? undefined : true,
        })
      )
        test.answers.set(position, answer);
      await follow(step.run, test, ['completed']);
    },
  },
  {
    route: 'POST /v1/sessions/{id}/end',
    weight: 10,
    async run(step) {
      const test = step.model.test(step.dice, isActive);
      if (!test) return;
      const [wasActive, isOutOfTime] = [isActive(test), step.dice.chance(0.5)];
      const body = isOutOfTime ? { reason: 'time' } : undefined;
      const session = await step.send({ params: [test.id], body, status: 200, records: wasActive });
      await followEnd(step.run, test);
      if (wasActive && test.status === 'abandoned')
        expectClose('Its end reason', body?.reason ?? 'ended', session?.endReason);
    },
  },
];

/** Someone new takes a whole test of an open program, and nothing comes in between. */
export async function takeWholeTest({ run, model, dice }: Step, program: Program): Promise<void> {
  const person = model.newPerson();
  const start = new Step(run, START, dice);
  const session = await start.send({
    params: [program.id],
    body: { examineeId: person.id },
    status: 201,
  });
  const test = await addTest(start, String(session?.id), { program, person });
  const ability = dice.one([0.15, 0.5, 0.85]);
  while (isActive(test)) {
    const [{ position, itemId }] = test.open;
    const steps = Array.from({ length: highestScore(test, itemId) }, () => dice.chance(ability));
    const score = steps.filter(Boolean).length;
    const option = dice.one(OPTIONS);
    const body = { itemId, option, score: score + program.design.lowestScore };
    await new Step(run, ANSWER, dice).send({ params: [test.id, position], body, status: 200 });
    test.answers.set(position, { itemId, option, score });
    await follow(run, test, ['completed']);
  }
}

/** Saved answers count at an end, and may complete the test. */
export async function followEnd(run: Run, test: Test): Promise<void> {
  await follow(run, test, test.saved.length > 0 ? ['abandoned', 'completed'] : ['abandoned']);
  check(!isActive(test), 'The session has not ended.');
}
