import type { Prior } from '@umbra/irt';
import { choleskyOf, type Matrix } from './cholesky';

/** A battery as its author states it. It has either a correlation or a covariance. */
export interface BatteryDefinition {
  readonly programs: readonly string[];
  /** One number stands for the correlation of every pair. */
  readonly correlation?: number | Matrix;
  readonly covariance?: Matrix;
  readonly order: 'adaptive' | 'fixed';
  /** With `earlier`, a subtest is also scored under the prior that the earlier subtests give. */
  readonly scoring: 'own' | 'earlier';
}

/** Programs whose abilities are multivariate normal in the population (van der Linden 2010). */
export interface Battery extends Pick<BatteryDefinition, 'programs' | 'order' | 'scoring'> {
  readonly means: readonly number[];
  readonly covariance: Matrix;
}

export interface DefinitionProblem {
  readonly field: keyof BatteryDefinition;
  readonly message: string;
}

/** A stated SD beyond these multiples of a program's own must be on another scale. */
const SD_RATIO = { least: 0.1, most: 3 };
const ROUNDING = 1e-9;

/** Completes a definition from its programs' priors, which give the means, and the SDs of a correlation. */
export function batteryOf(
  definition: BatteryDefinition,
  priors: readonly Prior[],
): { battery: Battery } | { battery: null; problem: DefinitionProblem } {
  const { programs, correlation, covariance: stated, order, scoring } = definition;
  const refused = (
    field: DefinitionProblem['field'],
    message: string,
  ): ReturnType<typeof batteryOf> => ({ battery: null, problem: { field, message } });

  const repeated = programs.find((program, k) => programs.indexOf(program) < k);
  if (repeated !== undefined)
    return refused('programs', `The program "${repeated}" is named twice.`);
  const given = stated ?? correlation;
  if (given === undefined) return refused('correlation', 'Give a correlation, or a covariance.');
  if (stated && correlation !== undefined)
    return refused('covariance', 'Give a correlation or a covariance, and not both.');

  const matrix =
    typeof given === 'number'
      ? programs.map((_, row) => programs.map((_, column) => (row === column ? 1 : given)))
      : given;
  const message =
    shapeProblem(matrix, programs.length) ??
    (stated ? scaleProblem(matrix, programs, priors) : correlationProblem(matrix)) ??
    (choleskyOf(matrix) ? null : NOT_POSITIVE_DEFINITE);
  if (message) return refused(stated ? 'covariance' : 'correlation', message);

  const covariance =
    stated ??
    matrix.map((cells, row) => cells.map((r, column) => r * priors[row].sd * priors[column].sd));
  const means = priors.map(({ mean }) => mean);
  return { battery: { programs, means, covariance, order, scoring } };
}

/** The option with which a subtest's session starts from this prior. */
export function startOptionOf(
  { scoring }: Pick<Battery, 'scoring'>,
  prior: Prior,
): { prior: Prior } | { selectionPrior: Prior } {
  return scoring === 'earlier' ? { prior } : { selectionPrior: prior };
}

const NOT_POSITIVE_DEFINITE =
  'The matrix is not positive definite: no abilities can be related in this way, unless one follows exactly from the others.';

function shapeProblem(matrix: Matrix, size: number): string | null {
  if (matrix.length !== size)
    return `The matrix needs a row for each of the ${size} programs, and has ${matrix.length}.`;
  const short = matrix.findIndex((cells) => cells.length !== size);
  if (short >= 0)
    return `Row ${short + 1} of the matrix needs ${size} numbers, and has ${matrix[short].length}.`;
  for (const [row, cells] of matrix.entries())
    for (const [column, value] of cells.entries())
      if (Math.abs(value - matrix[column][row]) > ROUNDING * Math.abs(value))
        return `The matrix must be symmetric, but has ${value} in row ${row + 1}, column ${column + 1}, and ${matrix[column][row]} in row ${column + 1}, column ${row + 1}.`;
  return null;
}

function correlationProblem(matrix: Matrix): string | null {
  for (const [row, cells] of matrix.entries()) {
    if (cells[row] !== 1)
      return `Row ${row + 1} of the matrix must have 1 on the diagonal, and has ${cells[row]}.`;
    const wrong = cells.find((value, column) => column !== row && Math.abs(value) >= 1);
    if (wrong !== undefined) return `A correlation must lie between -1 and 1, and is ${wrong}.`;
  }
  return null;
}

function scaleProblem(
  matrix: Matrix,
  programs: readonly string[],
  priors: readonly Prior[],
): string | null {
  for (const [k, { sd }] of priors.entries()) {
    // A program may use a very large SD to get a flat prior. The lower limit takes the SD as at
    // most 1, so that an ordinary variance is still accepted.
    const [least, most] = [SD_RATIO.least * Math.min(sd, 1), SD_RATIO.most * sd];
    if (matrix[k][k] < least ** 2 || matrix[k][k] > most ** 2)
      return `The variance of "${programs[k]}" is ${matrix[k][k]}, but its prior has an SD of ${sd}. Give the covariance on the programs' ability scales.`;
  }
  return null;
}
