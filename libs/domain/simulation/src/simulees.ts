import { Assembler, type Solver } from '@umbra/assembly';
import type { Prior } from '@umbra/irt';
import type { Program, Settings } from '@umbra/program';
import { seededRandom, standardNormal } from '@umbra/random';
import type { LoggedTest } from '@umbra/response-log';
import { recordedResponses, type ScoredResponse } from '@umbra/scoring';
import type { Problems } from '@umbra/tables';

/**
 * A simulated examinee, whose answers are either drawn at a true ability or replayed from a log.
 */
export type Simulee = { readonly id: string; readonly seed: string } & (
  | { readonly trueTheta: number; /** How many came before. */ readonly after: number }
  | {
      readonly trueTheta: null;
      readonly answers: readonly ScoredResponse[];
      readonly fieldTestAnswers: readonly ScoredResponse[];
    }
);

/** Abilities come from the prior, or cycle through `thetas`. */
export function* simulatedExaminees(
  count: number,
  seed: string,
  abilities: Prior | readonly number[],
): Generator<Simulee> {
  for (let k = 0; k < count; k++) {
    const own = `${seed}/${k + 1}`;
    const trueTheta =
      'mean' in abilities
        ? abilities.mean + abilities.sd * standardNormal(seededRandom(own, 'ability'))
        : abilities[k % abilities.length];
    yield { id: String(k + 1), seed: own, trueTheta, after: k };
  }
}

/**
 * What `start.regression` predicts for a simulee. Ability is the prediction plus the residual, and
 * follows the prior, so the prediction is drawn from its normal distribution given the true ability.
 */
export function predictedPriorOf({ start, prior }: Settings, simulee: Simulee): Prior | null {
  if (!start.regression || simulee.trueTheta === null) return null;
  const { residualSd } = start.regression;
  const explained = 1 - (residualSd / prior.sd) ** 2;
  const error =
    Math.sqrt(explained) * residualSd * standardNormal(seededRandom(simulee.seed, 'prediction'));
  return {
    mean: prior.mean + explained * (simulee.trueTheta - prior.mean) + error,
    sd: residualSd,
  };
}

/** The items that a record has no answer to. A replayed test leaves them out. */
export function unanswered(
  items: readonly unknown[],
  answers: readonly ScoredResponse[],
): number[] {
  const answered = new Set(answers.map(({ item }) => item));
  return [...items.keys()].filter((item) => !answered.has(item));
}

/**
 * Makes a simulee that replays each record of the log. It is an error if no feasible test can be
 * made from the items that an examinee answered.
 */
export function replayedExaminees(
  solver: Solver,
  program: Program,
  log: { file: string; records: readonly LoggedTest[] },
  seed: string,
  problems: Problems,
): Simulee[] {
  const assembler = new Assembler(solver, program.blueprint);
  try {
    return log.records.map((test, k) => {
      const { examineeId: id, row } = test;
      const answers = recordedResponses(test);
      const fieldTestAnswers = recordedResponses(test, 'field-test');
      const forbidden = unanswered(program.items, answers);
      if (forbidden.length > 0 && !assembler.assemble({ values: [], forbidden })) {
        problems.error(
          { file: log.file, row },
          `No test that meets the blueprint can be made from the ${answers.length} items that examinee "${id}" answered.`,
        );
      }
      return { id, seed: `${seed}/${k + 1}`, trueTheta: null, answers, fieldTestAnswers };
    });
  } finally {
    assembler.dispose();
  }
}
