import { expectClose } from '../compare';
import { answersForAnalysis, parametersHold } from '../expected-outcome';
import { isActive, type Program, type Test } from '../model';
import { Step, type Command, type Run } from '../step';
import { takeWholeTest } from './delivery';
import { addVersion, currentVersionCommand, makeCurrent, publishedItem } from './programs';

const MIN_TESTS = 20;

interface Recalibration {
  readonly id: string;
  readonly result: {
    readonly items: { id: string; parameters: Record<string, number>; problem: object | null }[];
  } | null;
}

/** For each test that a recalibration uses, the answers that count. */
async function usedAnswers({ client, model, system }: Run, program: Program): Promise<string[][]> {
  await system.drain();
  const alerts = await client.list<{ sessionId: string | null; status: string }>(
    `/v1/programs/${program.id}/alerts`,
    'alerts',
  );
  const isFlagged = ({ id }: Test): boolean =>
    alerts.some(({ sessionId, status }) => sessionId === id && status !== 'dismissed');
  return model.tests
    .filter(
      (test) =>
        test.program === program && !isActive(test) && !test.isInvalidated && !isFlagged(test),
    )
    .map((test) =>
      answersForAnalysis(test)
        .map(({ itemId }) => itemId)
        .filter((id) => id in program.current.items),
    )
    .filter(({ length }) => length > 0);
}

async function recalibrate(step: Step, program: Program): Promise<Recalibration> {
  const { client, system } = step.run;
  const used = await usedAnswers(step.run, program);
  const request = { params: [program.id], body: { from: '2000-01-01' } };
  const job = await step.send({ ...request, status: 202, records: false, repeatIs: 'new' });
  await system.drain();
  const found = await client.get<Recalibration>(
    `/v1/programs/${program.id}/recalibrations/${job?.id}`,
  );
  const responses = Object.keys(program.current.items).map((id) => ({
    id,
    n: used.filter((answers) => answers.includes(id)).length,
  }));
  const expected =
    used.length < MIN_TESTS
      ? { status: 'failed' }
      : { status: 'done', result: { tests: used.length, items: responses } };
  expectClose('The recalibration', { version: program.current.number, ...expected }, found);
  return found;
}

const startCommand: Command = {
  route: 'POST /v1/programs/{id}/recalibrations',
  action: null,
  weight: 1,
  async run(step) {
    await recalibrate(step, step.dice.one(step.model.programs));
  },
};

export const recalibrationCommands: Command[] = [
  startCommand,
  {
    route: 'POST /v1/programs/{id}/recalibrations/{job}/versions',
    action: 'ProgramPublished',
    weight: 1,
    async run(step) {
      const { model, dice, run } = step;
      const program = dice.one(model.programs);
      if (!program.isOpen) return;
      for (let count = (await usedAnswers(run, program)).length; count < MIN_TESTS; count++)
        await takeWholeTest(step, program);
      const { id: job, result } = await recalibrate(new Step(run, startCommand, dice), program);
      if (!result) return;

      // A corrected item matters most, since its correction must outlast the new parameters.
      const usable = result.items.filter(({ problem }) => !problem);
      const corrected = usable.filter(({ id }) =>
        program.corrections.some(({ itemId }) => itemId === id),
      );
      const {
        id: itemId,
        parameters,
        problem,
      } = dice.one(corrected) ?? dice.one(usable) ?? result.items[0];
      const base = program.current;
      const isAccepted = await step.send({
        params: [program.id, job],
        body: { itemIds: [itemId], reason: step.reason() },
        status: !problem && parametersHold({ program, version: base }, itemId) ? 202 : 422,
        records: true,
        repeatIs: 'refused',
      });
      if (!isAccepted) return;

      const item = await publishedItem(run, program, itemId);
      expectClose('The recalibrated item', Object.values(parameters), [item.a, ...item.b]);
      await addVersion(
        run,
        program,
        { ...base.items, [itemId]: item },
        { isCurrent: false, recalibratedFrom: base },
      );
      await makeCurrent(
        new Step(run, currentVersionCommand, dice),
        program,
        program.versions[program.versions.length - 1],
      );
      await takeWholeTest(step, program);
    },
  },
];
