import { checkBanks } from '../checks/banks';
import { expectClose } from '../compare';
import { ITEM_IDS, UNKNOWN_ITEM } from '../designs';
import { withheldFrom } from '../model';
import type { Command } from '../step';
import { MOST_WITHHELD } from './programs';

export const bankCommands: Command[] = [
  {
    route: 'PUT /v1/banks/{id}/items/{itemId}/retirement',
    action: 'ItemsRetired',
    weight: 2,
    async run(step) {
      const { model, dice, run } = step;
      const test = model.test(dice, ({ program }) => program.design.bank);
      if (!test) return;
      const { program, shown } = test;
      const withheld = withheldFrom(program);
      const itemId = dice.one(withheld.length < MOST_WITHHELD ? [...shown] : withheld);
      const answer = await step.send({
        params: [program.design.bank ?? program.id, itemId],
        body: { reason: step.reason() },
        status: program.design.bank ? 200 : 404,
        records: !program.retired.has(itemId),
      });
      if (!answer) return;
      program.retired.add(itemId);
      for (const { avoided } of model.tests) avoided.clear();
      await checkBanks(run);
    },
  },
  {
    route: 'DELETE /v1/banks/{id}/items/{itemId}/retirement',
    action: 'RetirementLifted',
    weight: 2,
    async run(step) {
      const { model, dice, run } = step;
      const bank = dice.one(model.banks());
      const [{ retired }] = model.programsOf(bank);
      const itemId = dice.one([...retired]) ?? dice.one(['I0', UNKNOWN_ITEM]);
      await step.send({
        params: [bank, itemId],
        body: { reason: step.reason() },
        status: itemId === UNKNOWN_ITEM ? 404 : 200,
        records: retired.delete(itemId),
      });
      // Selection learns of it a moment later.
      await run.system.settle();
    },
  },
  {
    route: 'POST /v1/banks/{id}/history',
    action: 'BankHistoryImported',
    weight: 5,
    async run(step) {
      const { model, dice } = step;
      const [bank, person] = [dice.one(model.banks()), model.person(dice)];
      // The items that matter are those that tests get.
      const used = model.tests.slice(-4).flatMap(({ shown }) => [...shown]);
      const itemIds = [
        ...[used, used, ITEM_IDS].map((ids) => dice.one(ids) ?? 'I0'),
        ...(dice.chance(0.3) ? [UNKNOWN_ITEM] : []),
      ];
      const earlier = person.imported.get(bank) ?? new Set();
      const views = new Set(itemIds.filter((itemId) => !earlier.has(itemId))).size;
      const answer = await step.send({
        params: [bank],
        body: { examinees: [{ examineeId: person.id, itemIds }], reason: step.reason() },
        status: 200,
        records: views > 0,
      });
      person.imported.set(bank, new Set([...earlier, ...itemIds]));
      const unknownItems = [...new Set(itemIds)].filter(
        (itemId) => !model.programsOf(bank).some((program) => program.itemIds.has(itemId)),
      );
      const counts = step.mayGetRepeatsAnswer ? {} : { views, examinees: Math.min(views, 1) };
      expectClose('The import', { ...counts, unknownItems }, answer);
    },
  },
];
