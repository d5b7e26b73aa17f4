import { check } from '../compare';
import { withheldFrom, type Program } from '../model';
import { Step, type Command, type Run } from '../step';
import { addVersion, publishedItem } from './programs';

interface ListedItem {
  readonly itemId: string;
  readonly round: number;
  readonly status: string;
  readonly n: number;
  readonly review: { readonly decision: string; readonly reason: string } | null;
}

/** The field test, once calibration has caught up. Each round must have the decision that staff last made on it. */
export async function fieldTestOf(
  { client, system, model }: Run,
  program: Program,
): Promise<ListedItem[]> {
  await system.settle();
  const { items } = await client.get<{ items: ListedItem[] }>(
    `/v1/programs/${program.id}/field-test`,
  );
  for (const item of items) {
    const review = program.reviews.get(keyOf(item));
    const isStopped = review !== undefined && review.decision !== 'accepted';
    check(
      item.review?.decision === review?.decision &&
        item.review?.reason === (review && model.asStored(review.reason)) &&
        (item.status === 'promoted') === item.itemId in program.current.items &&
        (item.status === 'promoted' || (item.status === 'retracted') === isStopped),
      () => `After ${JSON.stringify(review)}, the field test has ${JSON.stringify(item)}.`,
    );
  }
  return items;
}

function keyOf({ itemId, round }: ListedItem): string {
  return `${itemId} in round ${round}`;
}

const reviewCommand: Command = {
  route: 'POST /v1/programs/{id}/field-test/reviews',
  action: 'ItemsReviewed',
  weight: 2,
  async run(step) {
    const program = step.dice.one(step.model.programs);
    const item = step.dice.one(await fieldTestOf(step.run, program));
    if (item)
      await review(step, program, item, step.dice.one(['accepted', 'rejected', 'sent-back']));
  },
};

async function review(
  step: Step,
  program: Program,
  item: ListedItem,
  decision: string,
): Promise<void> {
  const reason = step.reason();
  const records = program.reviews.get(keyOf(item))?.decision !== decision;
  const answer = await step.send({
    params: [program.id],
    body: { itemIds: [item.itemId], decision, reason },
    status: item.itemId in program.current.items ? 422 : 200,
    records,
  });
  if (answer && records) program.reviews.set(keyOf(item), { decision, reason });
  await fieldTestOf(step.run, program);
}

export const dataReviewCommands: Command[] = [
  reviewCommand,
  {
    route: 'POST /v1/programs/{id}/field-test/promotions',
    action: 'ProgramPublished',
    weight: 1,
    async run(step) {
      const program = step.dice.one(step.model.programs);
      const items = await fieldTestOf(step.run, program);
      const item = items.find(({ status }) => status === 'calibrated') ?? step.dice.one(items);
      if (!item) return;
      const { itemId, status } = item;
      const answer = await step.send({
        params: [program.id],
        body: { itemIds: [itemId], reason: step.reason() },
        status: status === 'calibrated' && !withheldFrom(program).includes(itemId) ? 202 : 422,
        records: true,
        repeatIs: 'refused',
      });
      if (!answer) return;
      const promoted = await publishedItem(step.run, program, itemId);
      await addVersion(step.run, program, { ...program.current.items, [itemId]: promoted });
    },
  },
  {
    route: 'POST /v1/programs/{id}/field-test/rounds',
    action: 'ProgramPublished',
    weight: 1,
    async run(step) {
      const program = step.dice.one(step.model.programs);
      const items = await fieldTestOf(step.run, program);
      const ended = items.filter(({ status }) => status === 'retracted' || status === 'promoted');
      const item = step.dice.one(ended) ?? step.dice.one(items);
      if (!item) return;
      const body = { itemIds: [item.itemId], reason: step.reason() };
      const request = { params: [program.id], body, records: true, repeatIs: 'refused' } as const;
      if (ended.length === 0) {
        await step.send({ ...request, status: 422 });
        await review(new Step(step.run, reviewCommand, step.dice), program, item, 'sent-back');
      }
      await step.send({ ...request, status: 202 });
      const rest = Object.entries(program.current.items).filter(([id]) => id !== item.itemId);
      await addVersion(step.run, program, Object.fromEntries(rest));
      const after = (await fieldTestOf(step.run, program)).find(
        ({ itemId }) => itemId === item.itemId,
      );
      check(
        after?.status === 'collecting' && after.n === 0 && after.round > item.round,
        () => `Its new round starts as ${JSON.stringify(after)}.`,
      );
    },
  },
];
