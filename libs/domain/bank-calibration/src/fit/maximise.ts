import { addScaled, dot } from './vectors';

export interface Point {
  readonly vector: Float64Array;
  readonly value: number;
  readonly gradient: Float64Array;
  /** Multiplies by the inverse of a rough curvature, in place. Of the gradient, that is an EM step. */
  readonly precondition: (direction: Float64Array) => Float64Array;
}

export interface Objective<P extends Point> {
  readonly start: Float64Array;
  /** Shortens the parts of a step that are too long to trust, in place. */
  limit(step: Float64Array): Float64Array;
  evaluate(vector: Float64Array): Promise<P>;
}

export interface Maximum<P extends Point> {
  readonly point: P;
  readonly iterations: number;
  readonly converged: boolean;
  /** The step that would have come next. */
  readonly nextStep: Float64Array;
}

export interface Limits {
  readonly iterations: number;
  /** The mean square of what is left to go, in standard errors, at which the search stops. */
  readonly tolerance: number;
}

/** A step, and the fall in the gradient over it. */
type Secant = readonly [step: Float64Array, fall: Float64Array, product: number];

const SECANTS = 40;
const HALVINGS = 12;
/** The posteriors' tails are cut off, so the log likelihood has about this relative noise. */
const NOISE = 1e-9;

/**
 * EM with quasi-Newton acceleration (Jamshidian and Jennrich 1997), in the limited-memory form of
 * Nocedal (1980). Earlier steps correct the EM step in the few directions in which EM is slow.
 */
export async function maximise<P extends Point>(
  objective: Objective<P>,
  limits: Limits,
): Promise<Maximum<P>> {
  let point = await objective.evaluate(objective.start);
  let secants: Secant[] = [];
  const enough = limits.tolerance * Math.max(point.vector.length, 100);
  for (let iterations = 0; ; iterations++) {
    const nextStep = stepFrom(point, secants);
    const converged = dot(nextStep, point.gradient) <= enough;
    if (converged || iterations >= limits.iterations)
      return { point, iterations, converged, nextStep };

    const next = await climb(
      objective,
      point,
      objective.limit(nextStep),
      secants.length > 0 ? 3 : HALVINGS,
    );
    if (!next && secants.length === 0) return { point, iterations, converged, nextStep };
    if (!next) {
      secants = [];
      continue;
    }
    const step = addScaled(next.vector.slice(), -1, point.vector);
    const fall = addScaled(point.gradient.slice(), -1, next.gradient);
    const product = dot(step, fall);
    if (product > 0) secants = [...secants.slice(1 - SECANTS), [step, fall, product]];
    point = next;
  }
}

/** The two-loop recursion. */
function stepFrom({ gradient, precondition }: Point, secants: readonly Secant[]): Float64Array {
  const direction = gradient.slice();
  const shares = secants.toReversed().map(([step, fall, product]) => {
    const share = dot(step, direction) / product;
    addScaled(direction, -share, fall);
    return share;
  });
  precondition(direction);
  secants.forEach(([step, fall, product], k) => {
    const share = shares[secants.length - 1 - k];
    addScaled(direction, share - dot(fall, direction) / product, step);
  });
  return direction;
}

/** Shortens the step until it leads uphill. Null if it never does. */
async function climb<P extends Point>(
  objective: Objective<P>,
  { vector, value }: P,
  step: Float64Array,
  tries: number,
): Promise<P | null> {
  for (let k = 0, share = 1; k < tries; k++, share /= 3) {
    const next = await objective.evaluate(addScaled(vector.slice(), share, step));
    if (next.value > value - NOISE * Math.abs(value)) return next;
  }
  return null;
}
