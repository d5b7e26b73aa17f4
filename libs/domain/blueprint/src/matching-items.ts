import { abbreviatedList, type Problems, type SourceLocation } from '@umbra/tables';
import type { Attributes } from './attributes';
import { ConditionEvaluator } from './condition/evaluate';
import { parseCondition } from './condition/parse';
import { ConditionError } from './condition/syntax';

/**
 * The items for which a blueprint condition holds, for a setting that names a part of the pool.
 * `subject` starts each message. Null if the condition is faulty.
 */
export function matchingItems(
  condition: string,
  attributes: Attributes,
  { place, subject }: { place: SourceLocation; subject: string },
  problems: Problems,
): number[] | null {
  try {
    const truths = new ConditionEvaluator(attributes, () => undefined).truths(
      parseCondition(condition),
    );
    const unknown = abbreviatedList(attributes.ids.filter((_, item) => truths[item] === null));
    if (unknown) problems.warning(place, `${subject}: a missing value leaves out ${unknown}.`);
    return [...truths.keys()].filter((item) => truths[item]);
  } catch (error) {
    if (!(error instanceof ConditionError)) throw error;
    problems.error(place, `${subject}: ${error.message}`);
    return null;
  }
}
