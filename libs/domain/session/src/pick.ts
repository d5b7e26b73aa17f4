import { deliverableItems, nextItemToDeliver } from '@umbra/blueprint';
import { objectiveTermsAt, type PickTerm, type Program } from '@umbra/program';
import { shiftToNonNegative } from './objective';
import { stageEnd } from './schedule';

/** The item of the shadow test to give next. `rates` are the items' exposure rates. */
export function pickItem(
  { blueprint, design, settings }: Program,
  shadowTest: readonly number[],
  given: readonly number[],
  merits: Float64Array,
  rates: readonly number[] = [],
): number {
  const items = shadowTest.filter((unit) => unit < blueprint.itemCount);
  const { strata, attributes } = design;
  const { objective, attribute, within } = settings.pick;
  const terms = objectiveTermsAt(settings.pick.terms, given.length + 1);
  const takesBest = objective === 'best' && terms.length === 0;
  if (!strata && takesBest) return nextItemToDeliver(blueprint, items, given, merits);

  const values = shiftToNonNegative(merits);
  const top = 1 + items.reduce((most, item) => Math.max(most, values[item]), 0);
  // The least discriminating items come first, while the estimate is still rough.
  const best = nextItemToDeliver(
    blueprint,
    items,
    given,
    strata ? values.map((value, item) => value - top * strata[item]) : values,
  );
  if (takesBest) return best;
  const columnOf = (term: Pick<PickTerm, 'type' | 'attribute'>): ArrayLike<number> =>
    term.type === 'value' ? merits : (attributes.get(term.attribute ?? '') ?? rates);
  const parts =
    terms.length > 0
      ? terms.map((term) => ({ weight: term.weight, column: columnOf(term) }))
      : [
          {
            weight: objective === 'highest' ? 1 : -1,
            column: columnOf({ type: 'attribute', attribute }),
          },
        ];
  const worth = (item: number): number =>
    parts.reduce((sum, { weight, column }) => sum + weight * (column[item] ?? 0), 0);
  return deliverableItems(blueprint, items, given)
    .allowed.filter(
      (item) => values[item] >= within * values[best] && strata?.[item] === strata?.[best],
    )
    .reduce((chosen, item) => (worth(item) > worth(chosen) ? item : chosen), best);
}

/** The items of the stage that starts now, in order. One that would end inside a passage runs to its end. */
export function pickStage(
  program: Program,
  shadowTest: readonly number[],
  given: readonly number[],
  merits: Float64Array,
  rates?: readonly number[],
): number[] {
  const { itemCount, stimulusOf } = program.blueprint;
  const [size, end] = [
    shadowTest.filter((unit) => unit < itemCount).length,
    stageEnd(program, given.length + 1),
  ];
  const order = [...given];
  while (order.length < size) {
    const item = pickItem(program, shadowTest, order, merits, rates);
    if (
      order.length >= end &&
      (stimulusOf[item] < 0 || stimulusOf[item] !== stimulusOf[order[order.length - 1]])
    )
      break;
    order.push(item);
  }
  return order.slice(given.length);
}
