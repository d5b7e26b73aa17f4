import type { SessionAnswer } from '../answers';
import { check, expectClose } from '../compare';
import { addTest, startStatuses } from '../follow-session';
import { isActive, type BatterySession, type Model, type Program } from '../model';
import type { Command, Run, Step } from '../step';
import { followEnd, repeatStart } from './delivery';

interface BatteryAnswer {
  readonly id: string;
  readonly subtests: readonly { readonly program: string; readonly session: SessionAnswer }[];
}

const BATTERY = 'both';

/** Umbra chooses the order, so a start may get the status of any subtest that is left. */
function subtestStatuses(
  model: Model,
  { person, subtests }: Pick<BatterySession, 'person' | 'subtests'>,
  success: number,
): number[] {
  return model.programs
    .filter((program) => !subtests.some((test) => test.program === program))
    .flatMap((program) => startStatuses(model, person, program, success, { mayResume: false }));
}

async function addSubtest(
  step: Step,
  battery: BatterySession,
  { subtests }: BatteryAnswer,
): Promise<void> {
  const { program: id, session } = subtests[battery.subtests.length];
  const program = step.model.programs.find((one) => one.id === id) as Program;
  check(
    startStatuses(step.model, battery.person, program, 200, { mayResume: false }).includes(200),
    `"${id}" should have refused the start.`,
  );
  battery.subtests.push(
    await addTest(step, session.id, { program, person: battery.person, battery }),
  );
}

export async function expectBattery(
  { client, model }: Run,
  { id, subtests, wasEnded }: BatterySession,
): Promise<void> {
  const isRunning = subtests.some(isActive);
  const hasNext = !wasEnded && !isRunning && subtests.length < model.programs.length;
  const isComplete =
    subtests.filter(({ status }) => status === 'completed').length === model.programs.length;
  check(subtests.filter(isActive).length <= (wasEnded ? 0 : 1), 'Too many subtests are running.');
  const expected = {
    status: isRunning || hasNext ? 'active' : isComplete ? 'completed' : 'abandoned',
    nextSubtest: hasNext ? subtests.length + 1 : null,
    subtests: subtests.map((test) => ({ program: test.program.id })),
  };
  for (const path of [`/v1/battery-sessions/${id}`, `/v1/battery-sessions/${id}/record`])
    expectClose(path, expected, await client.get(path));
}

export const publishBatteryCommand: Command = {
  route: 'PUT /v1/batteries/{id}',
  action: 'BatteryPublished',
  weight: 1,
  async run(step) {
    const { model, dice } = step;
    const body = {
      programs: model.programs.map(({ id }) => id),
      correlation: dice.one([0.3, 0.7]),
      order: dice.one(['fixed', 'adaptive']),
      reason: step.reason(),
    };
    await step.send({ params: [BATTERY], body, status: 200 });
  },
};

export const batteryCommands: Command[] = [
  publishBatteryCommand,
  {
    route: 'POST /v1/batteries/{id}/sessions',
    weight: 6,
    async run(step) {
      const { model, dice, run } = step;
      if (dice.chance(0.15)) return repeatStart(step);
      const person = model.person(dice);
      const request = {
        params: [BATTERY],
        body: { examineeId: person.id },
        idempotencyKey: `start-${run.trail.length}`,
      };
      const status = subtestStatuses(model, { person, subtests: [] }, 201);
      const answer = await step.send<BatteryAnswer>({ ...request, status, records: true });
      if (!answer) return;
      const battery = { id: answer.id, person, subtests: [], wasEnded: false };
      run.starts.push({ route: step.route, request, id: answer.id });
      model.batterySessions.push(battery);
      await addSubtest(step, battery, answer);
    },
  },
  {
    route: 'PUT /v1/battery-sessions/{id}/subtests/{position}',
    weight: 9,
    async run(step) {
      const { model, dice } = step;
      const isBetweenSubtests = ({ subtests, wasEnded }: BatterySession): boolean =>
        !wasEnded && subtests.length === 1 && !subtests.some(isActive);
      const battery = dice.recent(
        model.batterySessions.filter((one) => isBetweenSubtests(one) || dice.chance(0.1)),
      );
      if (!battery) return;
      const hasStarted = battery.subtests.length > 1;
      const status = hasStarted
        ? 200
        : isBetweenSubtests(battery)
          ? subtestStatuses(model, battery, 200)
          : 409;
      const answer = await step.send<BatteryAnswer>({
        params: [battery.id, 2],
        status,
        records: !hasStarted,
      });
      if (answer && !hasStarted) await addSubtest(step, battery, answer);
      await expectBattery(step.run, battery);
    },
  },
  {
    route: 'POST /v1/battery-sessions/{id}/end',
    weight: 2,
    async run(step) {
      const battery = step.dice.recent(step.model.batterySessions);
      if (!battery) return;
      const running = battery.subtests.filter(isActive);
      // Once its last subtest has started, ending it only ends that subtest.
      const skipsSubtests =
        !battery.wasEnded && battery.subtests.length < step.model.programs.length;
      await step.send({
        params: [battery.id],
        status: 200,
        records: skipsSubtests || running.length > 0,
      });
      battery.wasEnded ||= skipsSubtests;
      for (const test of running) await followEnd(step.run, test);
      await expectBattery(step.run, battery);
    },
  },
];
