import type { PlainItem } from '@umbra/testing';
import { rowsIn } from '../answers';
import { expectClose } from '../compare';
import { fieldTestFile, folderOf } from '../designs';
import { withheldFrom, type Program, type Version } from '../model';
import type { Command, Run, Step } from '../step';

/** With no more in quarantine or retired, every blueprint can still be met. */
export const MOST_WITHHELD = 2;

/** Adds a version that has just been published, and lets it warm up. */
export async function addVersion(
  run: Run,
  program: Program,
  items: Version['items'],
  {
    isCurrent = true,
    recalibratedFrom,
  }: { isCurrent?: boolean } & Pick<Version, 'recalibratedFrom'> = {},
): Promise<void> {
  const follows = [...program.versions.slice(-1), program.current];
  const version = { number: program.versions.length + 1, items, follows, recalibratedFrom };
  program.versions.push(version);
  if (isCurrent) program.current = version;
  await run.system.drain();
  await expectVersions(run, program);
}

async function expectVersions({ client }: Run, { id, current, versions }: Program): Promise<void> {
  const expected = {
    liveVersion: current.number,
    versions: versions.map(({ number }) => ({ version: number })),
  };
  expectClose('The program', expected, await client.get(`/v1/programs/${id}`));
}

export const publishCommand: Command = {
  route: 'PUT /v1/programs/{id}',
  action: 'ProgramPublished',
  weight: 2,
  async run(step) {
    const { model, dice, run } = step;
    const program = dice.one(model.programs);
    const { design, corrections } = program;
    // The items that matter are those that tests get, and above all those that have been corrected.
    const used = model.tests
      .filter((test) => test.program === program)
      .flatMap(({ shown }) => [...shown]);
    const changed = new Set([
      ...corrections.slice(-1).map(({ itemId }) => itemId),
      ...used.slice(-6),
    ]);
    const items = Object.fromEntries(
      Object.entries(design.items).map(([id, { a, b }]) => [
        id,
        { a, b: changed.has(id) && dice.chance(0.6) ? b.map((value) => value + 0.5) : b },
      ]),
    );
    const isCurrent = dice.chance(0.7);
    const files = folderOf(design, items, program.versions.length + 1);
    await step.send({
      params: [program.id],
      query: `?ifChanged=true&current=${isCurrent}`,
      files,
      reason: step.reason(),
      status: 202,
      records: true,
    });
    await addVersion(run, program, items, { isCurrent });
  },
};

export const currentVersionCommand: Command = {
  route: 'PUT /v1/programs/{id}/current-version',
  action: 'CurrentVersionSet',
  weight: 4,
  run(step) {
    const program = step.dice.one(step.model.programs);
    return makeCurrent(step, program, step.dice.one(program.versions));
  },
};

export async function makeCurrent(step: Step, program: Program, version: Version): Promise<void> {
  await step.send({
    params: [program.id],
    body: { version: version.number, reason: step.reason() },
    status: 200,
    records: version !== program.current,
  });
  program.current = version;
  await expectVersions(step.run, program);
}

/** An item as the program's newest publication has it, which the model is yet to hear of. */
export async function publishedItem(
  { client }: Run,
  program: Program,
  itemId: string,
): Promise<PlainItem> {
  const files = await client.source(program.id, program.versions.length + 1);
  const row = rowsIn(files['itempool.csv']).find(({ ID }) => ID === itemId);
  return { a: Number(row?.PAR1), b: [row?.PAR2, row?.PAR3].filter(Boolean).map(Number) };
}

export const programCommands: Command[] = [
  publishCommand,
  currentVersionCommand,
  {
    route: 'POST /v1/programs/{id}/field-test/items',
    action: 'ProgramPublished',
    weight: 1,
    async run(step) {
      const program = step.dice.one(step.model.programs);
      const itemId = `N${step.run.trail.length}`;
      const files = { 'fieldtest.csv': fieldTestFile([itemId]) };
      program.itemIds.add(itemId);
      await step.send({
        params: [program.id],
        files,
        reason: step.reason(),
        status: 202,
        records: true,
        repeatIs: 'refused',
      });
      await addVersion(step.run, program, program.current.items);
    },
  },
  {
    route: 'PUT /v1/programs/{id}/availability',
    action: 'AvailabilitySet',
    weight: 5,
    async run(step) {
      const { model, dice } = step;
      const program = model.programs.find(({ isOpen }) => !isOpen) ?? dice.one(model.programs);
      const isOpen = !program.isOpen || dice.chance(0.6);
      const closed = dice.one([{ open: false }, { open: true, opensAt: '2999-01-01T00:00:00Z' }]);
      const body = { ...(isOpen ? { open: true } : closed), reason: step.reason() };
      await step.send({
        params: [program.id],
        body,
        status: 200,
        records: isOpen !== program.isOpen,
      });
      program.isOpen = isOpen;
    },
  },
  {
    route: 'PUT /v1/programs/{id}/quarantine/{itemId}',
    action: 'ItemQuarantined',
    weight: 2,
    async run(step) {
      const test = step.model.test(step.dice);
      if (!test || withheldFrom(test.program).length >= MOST_WITHHELD) return;
      const [{ id, quarantined }, itemId] = [test.program, step.dice.one([...test.shown])];
      await step.send({
        params: [id, itemId],
        body: { reason: step.reason() },
        status: 200,
        records: !quarantined.has(itemId),
      });
      quarantined.add(itemId);
      for (const { avoided } of step.model.tests) avoided.clear();
      await step.run.system.settle();
    },
  },
  {
    route: 'DELETE /v1/programs/{id}/quarantine/{itemId}',
    action: 'ItemReleased',
    weight: 2,
    async run(step) {
      const { id, quarantined, itemIds } = step.dice.one(step.model.programs);
      const itemId = step.dice.one([...quarantined].filter((one) => itemIds.has(one))) ?? 'I0';
      await step.send({
        params: [id, itemId],
        body: { reason: step.reason() },
        status: 200,
        records: quarantined.delete(itemId),
      });
      // Selection learns of a release a moment later.
      await step.run.system.settle();
    },
  },
  {
    route: 'PUT /v1/alerts/{id}/status',
    action: 'AlertStatusChanged',
    weight: 2,
    async run(step) {
      const { model, dice, run } = step;
      await run.system.drain();
      const alert = dice.one(
        await run.client.list<{ id: string; status: string }>(
          `/v1/programs/${dice.one(model.programs).id}/alerts`,
          'alerts',
        ),
      );
      if (!alert) return;
      const status = dice.one(['acknowledged', 'dismissed', 'confirmed']);
      const isTooLate =
        status === 'acknowledged' && ['dismissed', 'confirmed'].includes(alert.status);
      await step.send({
        params: [alert.id],
        body: { status, reason: step.reason() },
        status: isTooLate ? 409 : 200,
        records: status !== alert.status,
      });
    },
  },
];
