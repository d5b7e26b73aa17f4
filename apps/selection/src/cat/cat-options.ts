import type { ItemResult } from '@umbra/api';
import { optionText } from '@umbra/events';

type Variable = NonNullable<ItemResult['responseVariables']>[number];

/** QTI gives every item these response variables, which hold no answer. */
const BUILT_IN = ['duration', 'numattempts', 'completionstatus'];
/** What a test taker writes or uploads may name them, and erasure cannot reach an option. */
const WRITTEN = ['string', 'file', 'uri'];

/** The variable that holds the answer. An item with several interactions has none. */
function answerVariableIn({ responseVariables }: ItemResult): Variable | undefined {
  const answers = (responseVariables ?? []).filter(
    ({ identifier }) => !BUILT_IN.includes(identifier.toLowerCase()),
  );
  return answers.length === 1 ? answers[0] : undefined;
}

function valuesOf({ candidateResponse }: Variable): string[] {
  return (candidateResponse?.value ?? []).flatMap((value) => value?.trim() || []);
}

/**
 * The option that was chosen, or undefined if the result has none that can be recorded. Several
 * choices are one option, as in `A+C`.
 */
export function optionIn(result: ItemResult, hasKey: boolean): string | undefined {
  const variable = answerVariableIn(result);
  if (!variable || (!hasKey && WRITTEN.includes(String(variable.baseType).toLowerCase())))
    return undefined;
  const values = valuesOf(variable);
  if (String(variable.cardinality).toLowerCase() !== 'ordered') values.sort();
  return optionText.safeParse(values.join('+')).data;
}

/** Whether the result says that nothing was chosen, as opposed to saying nothing about it. */
export function isOmitted(result: ItemResult): boolean {
  const variable = answerVariableIn(result);
  return variable?.candidateResponse !== undefined && valuesOf(variable).length === 0;
}
