import type { Problems, SourceLocation } from '@umbra/tables';
import type { AttributeValue } from './attributes';
import type { DeliveryOrder, Ranking, Stimulus } from './blueprint';
import { compareValues } from './condition/operators';
import { ConditionError } from './condition/syntax';
import type { ConstraintLevel, ConstraintRow } from './constraint-rows';
import { idsWhere, namedColumn, type ConstraintSubject } from './matches';

const NUMBERS_IN_TEXT = new Intl.Collator('en', { numeric: true });

function byNumbersInText(a: AttributeValue, b: AttributeValue): number {
  return typeof a === 'string' ? NUMBERS_IN_TEXT.compare(a, String(b)) : Number(a) - Number(b);
}

/** Compares these values as the steps of a set. A column is text if stand-alone items have a mark such as "-", and step 10 still follows step 9. */
export function byStep(
  values: readonly AttributeValue[],
): (a: AttributeValue, b: AttributeValue) => number {
  return values.every((value) => Number.isFinite(Number(value)))
    ? (a, b) => Number(a) - Number(b)
    : (a, b) => byNumbersInText(a, b) || compareValues(a, b);
}

/** The last enabled row of each kind of order. */
export type OrderRows = Partial<
  Record<ConstraintLevel | 'withinSets', Ranking & { place: SourceLocation }>
>;

/** The rank of each unit in the column of an `Order` or `OrderWithinSet` row. */
export function ranksOf(
  { type, level, condition }: ConstraintRow,
  subject: ConstraintSubject,
  stimulusOf: readonly number[],
): number[] {
  const isWithinSets = type === 'order-within-set';
  if (isWithinSets && level === 'stimulus')
    throw new ConditionError('OrderWithinSet orders items, so WHAT must be Item.');
  const { key, values } = namedColumn(condition, subject);
  const isRanked = (position: number): boolean => !isWithinSets || stimulusOf[position] >= 0;
  const missing = idsWhere(subject, (position) => isRanked(position) && values[position] === null);
  if (missing)
    throw new ConditionError(
      `${isWithinSets ? 'OrderWithinSet needs a value for every item of a stimulus' : 'Order needs a value in every row'}, but ${key} is missing for ${missing}.`,
    );
  const ranked = [...new Set(values.filter((_, position) => isRanked(position)))];
  if (isWithinSets) ranked.sort(byStep(ranked));
  else warnOfTextOrder(key, ranked.sort(compareValues), subject);
  const ranks = new Map(ranked.map((value, rank) => [value, rank]));
  return values.map((value) => ranks.get(value) ?? 0);
}

/** Stored programs fix the meaning of `Order`, so it can only warn that "10" comes before "9". */
function warnOfTextOrder(
  key: string,
  ranked: readonly AttributeValue[],
  { evaluator }: ConstraintSubject,
): void {
  const late = ranked.findIndex(
    (value, k) => k > 0 && /\d/.test(String(value)) && byNumbersInText(ranked[k - 1], value) > 0,
  );
  if (late > 0)
    evaluator.warn(
      `${key} is text, so "${ranked[late - 1]}" comes before "${ranked[late]}". To sort by numbers, give a column of numbers alone.`,
    );
}

/** The order of delivery that the rows give together. It reports where they disagree. */
export function deliveryOrder(
  { item, stimulus, withinSets }: OrderRows,
  stimuli: readonly Stimulus[],
  problems: Problems,
): DeliveryOrder {
  const order = {
    items: item ?? null,
    stimuli: stimulus ?? null,
    ...(withinSets && { withinSets }),
  };
  if (!item) return { ...order, merged: true };
  const disputed = withinSets && stimuli.find(({ items }) => disagree(item, withinSets, items));
  if (disputed)
    problems.error(
      { ...withinSets.place, column: 'CONDITION' },
      `This row and ${item.id} put the items of "${disputed.id}" in different orders.`,
    );
  const spans = stimuli.map(({ id, items }, position) => {
    const ranks = items.map((i) => item.ranks[i]);
    return {
      id,
      rank: stimulus?.ranks[position] ?? 0,
      low: Math.min(...ranks),
      high: Math.max(...ranks),
    };
  });
  const merged = !spans.some((s) => spans.some((t) => s.rank < t.rank && s.high > t.low));
  const varied = spans.find(({ low, high }) => low < high);
  const place = { ...item.place, column: 'CONDITION' };
  if (!merged) {
    problems.warning(
      place,
      `This order disagrees with ${stimulus?.id}, which comes first. It orders the items within each stimulus, stimuli that tie on ${stimulus?.id}, and the discrete items.`,
    );
  } else if (varied) {
    problems.warning(
      place,
      `The column varies within stimuli, such as "${varied.id}". A stimulus is delivered whole, so its items ascend within it, and it takes the place of its first item. To order only the items within each stimulus, use the type OrderWithinSet.`,
    );
  }
  return { ...order, merged };
}

function disagree(one: Ranking, other: Ranking, items: readonly number[]): boolean {
  return items.some((i) =>
    items.some((j) => one.ranks[i] < one.ranks[j] && other.ranks[i] > other.ranks[j]),
  );
}
