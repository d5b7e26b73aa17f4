import { fieldTestOf } from '../commands/data-review';
import { check, expectClose } from '../compare';
import type { Program } from '../model';
import type { Run } from '../step';

type Role = 'operational' | 'field-test' | 'rejected';

/** Each program's quarantine, and each item of each bank: its status, its views and its programs. */
export async function checkBanks(run: Run): Promise<void> {
  const { client, model, system } = run;
  await system.settle();
  for (const { id, quarantined, itemIds } of model.programs) {
    const { items } = await client.get<{ items: { itemId: string }[] }>(
      `/v1/programs/${id}/quarantine`,
    );
    expectClose(
      `The quarantine of ${id}`,
      [...quarantined].filter((itemId) => itemIds.has(itemId)).sort(),
      items.map(({ itemId }) => itemId).sort(),
    );
  }
  for (const bank of model.banks()) await checkItems(run, bank);
}

async function checkItems(run: Run, bank: string): Promise<void> {
  const { client, model } = run;
  const programs = model.programsOf(bank);
  const [{ quarantined, retired }] = programs;
  const roles: Map<string, Role>[] = [];
  for (const program of programs) roles.push(await rolesIn(run, program));
  const tests = model.tests.filter(({ program }) => programs.includes(program));
  const { items } = await client.get<{ items: { itemId: string; views: number }[] }>(
    `/v1/banks/${bank}/items`,
  );
  const itemIds = new Set(programs.flatMap((program) => [...program.itemIds]));
  expectClose(`The number of items in ${bank}`, itemIds.size, items.length);

  for (const itemId of itemIds) {
    const role = ['operational', 'field-test', 'rejected'].find((one) =>
      roles.some((own) => own.get(itemId) === one),
    );
    const importedViews = model.people.filter(({ imported }) =>
      imported.get(bank)?.has(itemId),
    ).length;
    const expected = {
      status: retired.has(itemId)
        ? 'retired'
        : quarantined.has(itemId)
          ? 'quarantined'
          : (role ?? 'unused'),
      importedViews,
      programs: programs.filter((_, k) => roles[k].has(itemId)).map(({ id }) => id),
    };
    const listed = items.find((item) => item.itemId === itemId);
    expectClose(`Item ${itemId} of ${bank}`, expected, listed);

    const views = (listed?.views ?? NaN) - importedViews;
    const least = tests.filter(({ viewed }) => viewed.has(itemId)).length;
    const most = tests.filter((test) => test.viewed.has(itemId) || test.hasUnnamedViews).length;
    check(
      views >= least && views <= most,
      `${least} to ${most} tests have shown ${itemId} of ${bank}, and it has ${views} such views.`,
    );
  }
}

/** What the program's current version does with each of its items. */
async function rolesIn(run: Run, program: Program): Promise<Map<string, Role>> {
  const fieldTest = await fieldTestOf(run, program);
  return new Map([
    ...fieldTest.map(({ itemId, review }): [string, Role] => [
      itemId,
      review?.decision === 'rejected' ? 'rejected' : 'field-test',
    ]),
    ...Object.keys(program.current.items).map((itemId): [string, Role] => [itemId, 'operational']),
  ]);
}
