import type { Prior } from '@umbra/irt';
import type { Settings } from '@umbra/program';
import { abbreviatedList } from '@umbra/tables';
import { SessionError } from '../state/session-error';
import { abilityRangeOf, checkPrior, checkRange } from './check-prior';
import type { StartRequest } from './start-request';

const WAYS_TO_START = ['selectionPrior', 'startingAbility', 'collateral'] as const;

/** The prior that steers the session's selection, in whichever way it was asked for. Null if it was not. */
export function selectionPriorOf(request: StartRequest, settings: Settings): Prior | null {
  const [first, second] = WAYS_TO_START.filter((field) => (request[field] ?? null) !== null);
  if (second) throw new SessionError('invalid', second, `Send either this or ${first}.`);

  const { selectionPrior = null, startingAbility, collateral, prior } = request;
  if (collateral) return predictedPrior(collateral, settings);
  if (typeof startingAbility === 'number') {
    checkRange('startingAbility', startingAbility, ...abilityRangeOf(settings));
    return { mean: startingAbility, sd: prior?.sd ?? settings.prior.sd };
  }
  checkPrior('selectionPrior', selectionPrior, settings);
  return selectionPrior;
}

/** The empirical prior of van der Linden (1999): normal around the regression's prediction. */
function predictedPrior(collateral: Readonly<Record<string, number>>, settings: Settings): Prior {
  const { regression } = settings.start;
  if (!regression) throw refusal('The program has no start.regression.');
  const { intercept, coefficients, residualSd } = regression;
  const [unknown, missing] = [
    namesOnlyIn(collateral, coefficients),
    namesOnlyIn(coefficients, collateral),
  ];
  if (unknown || missing)
    throw refusal(
      [
        unknown && `The regression has no variable ${unknown}.`,
        missing && `It needs a value for ${missing}.`,
      ]
        .join(' ')
        .trim(),
    );

  const mean = Object.entries(coefficients).reduce(
    (sum, [variable, coefficient]) => sum + coefficient * collateral[variable],
    intercept,
  );
  const [lowest, highest] = abilityRangeOf(settings);
  if (!(mean >= lowest && mean <= highest))
    throw refusal(
      `These values predict an ability outside ${lowest} to ${highest}. Check that they are in the regression's units.`,
    );
  return { mean, sd: residualSd };
}

function namesOnlyIn(one: object, other: object): string {
  const names = Object.keys(one).filter((name) => !Object.hasOwn(other, name));
  return abbreviatedList(names.map((name) => `"${name}"`));
}

function refusal(message: string): SessionError {
  return new SessionError('invalid', 'collateral', message);
}
