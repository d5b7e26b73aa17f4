import type { Correction } from './correction';

export const PARAMETERS = ['a', 'b', 'c', 'd'] as const;

/** A rescoring as it was typed. What is empty stays as it is. */
export interface Rescoring {
  /** For each recorded score, the score that counts. */
  readonly scores: Readonly<Record<string, string>>;
  /** The same as text, for an item whose scores are not known because the live version lacks it. */
  readonly scoresText: string;
  readonly parameters: Readonly<Partial<Record<(typeof PARAMETERS)[number], string>>>;
}

export const NO_RESCORING: Rescoring = { scores: {}, scoresText: '', parameters: {} };

/** The fields of the request. It throws if something that was typed cannot be read. */
export function rescoringOf(typed: Rescoring): Pick<Correction, 'parameters' | 'scores'> {
  const scores = [...Object.entries(typed.scores), ...pairsIn(typed.scoresText)]
    .filter(([from, to]) => from !== to)
    .map(([from, to]) => [from, Number(to)] as const);
  const parameters = PARAMETERS.flatMap((name) => {
    const text = typed.parameters[name]?.trim();
    if (!text) return [];
    // Split on spaces only, so that a decimal comma, as in "1,5", is refused and not read as two
    // numbers.
    const values = text.replaceAll('−', '-').split(/\s+/).map(Number);
    if (!values.every(Number.isFinite) || (name !== 'b' && values.length > 1))
      throw new Error(
        `The parameter ${name} must be a number with a decimal point, as 1.25.${name === 'b' ? ' Put spaces between several.' : ''}`,
      );
    return [[name, name === 'b' ? values : values[0]] as const];
  });
  if (scores.length + parameters.length === 0)
    throw new Error('Change what a score counts as, or fill in a parameter.');
  return {
    scores: scores.length > 0 ? Object.fromEntries(scores) : undefined,
    parameters: parameters.length > 0 ? Object.fromEntries(parameters) : undefined,
  };
}

function pairsIn(text: string): string[][] {
  if (!text.trim()) return [];
  return text.split(',').map((pair) => {
    const found = /^\s*(\d+)\s*=\s*(\d+)\s*$/.exec(pair);
    if (!found) throw new Error('Write the scores as pairs, as in 0=1, 1=0.');
    return found.slice(1);
  });
}
