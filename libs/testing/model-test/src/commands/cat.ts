import { expectClose } from '../compare';
import { addTest, follow, startStatuses, testToResume } from '../follow-session';
import { highestScore, isActive, type Test } from '../model';
import type { Command, Step } from '../step';
import { answerTo, followEnd } from './delivery';

const SECTIONS = '/ims/cat/v1p0/sections';
const PREFIX = 'session-';

function catTest({ model, dice }: Step): Test | undefined {
  return dice.recent(model.tests.filter((test) => test.section && isActive(test)));
}

/** The 1EdTech CAT routes. Their sessions also take every native command. */
export const catCommands: Command[] = [
  {
    route: `POST ${SECTIONS}`,
    action: 'SectionCreated',
    weight: 3,
    async run(step) {
      const program = step.dice.one(step.model.programs);
      // Parameters that are not the pool's must change no score.
      const usage = `<usageData><ordinaryStatistic name="B-Parm"><targetObject identifier="I1"/><value>9</value></ordinaryStatistic></usageData>`;
      const body = {
        sectionConfiguration: btoa(program.id),
        qtiUsagedata: step.dice.chance(0.5) ? btoa(usage) : '',
      };
      const answer = await step.send<{ sectionIdentifier: string }>({
        body,
        status: 201,
        records: true,
        repeatIs: 'new',
      });
      step.model.sections.push({ id: String(answer?.sectionIdentifier), program, hasEnded: false });
    },
  },
  {
    route: `DELETE ${SECTIONS}/{section}`,
    action: 'SectionEnded',
    weight: 1,
    async run(step) {
      const section = step.dice.one(step.model.sections);
      if (!section) return;
      await step.send({
        params: [section.id],
        // On these routes, a session's refusals are 400.
        status: section.hasEnded ? 404 : 204,
        records: true,
        repeatIs: 'refused',
      });
      section.hasEnded = true;
    },
  },
  {
    route: `POST ${SECTIONS}/{section}/sessions`,
    weight: 5,
    async run(step) {
      const { model, dice } = step;
      const section = dice.recent(model.sections);
      if (!section) return;
      const [{ program }, person] = [section, model.person(dice)];
      const resumed = testToResume(model, person, program);
      const answer = await step.send<{ sessionIdentifier: string }>({
        params: [section.id],
        body: { priorData: [{ key: 'examineeId', value: person.id }] },
        status: section.hasEnded
          ? 404
          : startStatuses(model, person, program, 201).map((status) =>
              status > 404 && program.isOpen ? 400 : status,
            ),
        records: !resumed,
        repeatIs: 'new',
      });
      const id = answer?.sessionIdentifier.slice(PREFIX.length);
      if (id && resumed) expectClose('The resumed session', resumed.id, id);
      else if (id) await addTest(step, id, { program, person, section: section.id });
    },
  },
  {
    route: `POST ${SECTIONS}/{section}/sessions/{session}/results`,
    weight: 10,
    async run(step) {
      const test = catTest(step);
      const open = test?.open.find(({ position }) => !test.answers.has(position));
      if (!test?.section || !open) return;
      const score = step.dice.below(highestScore(test, open.itemId) + 1);
      const answer = answerTo(step, test, open.itemId, score);
      const coded = score + test.program.design.lowestScore;
      const result = {
        identifier: open.itemId,
        outcomeVariables: answer.isScoredByKey
          ? []
          : [{ identifier: 'SCORE', value: [{ value: coded }] }],
        responseVariables: [
          { identifier: 'RESPONSE', candidateResponse: { value: [{ value: answer.option }] } },
        ],
      };
      const body = { assessmentResult: { itemResult: [result] } };
      if (
        await step.send({
          params: [test.section, PREFIX + test.id],
          body,
          status: test.isPaused ? 400 : 201,
          records: true,
        })
      )
        test.answers.set(open.position, answer);
      await follow(step.run, test, ['completed']);
    },
  },
  {
    route: `DELETE ${SECTIONS}/{section}/sessions/{session}`,
    weight: 2,
    async run(step) {
      const test = catTest(step);
      if (!test?.section) return;
      await step.send({ params: [test.section, PREFIX + test.id], status: 204, records: true });
      await followEnd(step.run, test);
    },
  },
];
