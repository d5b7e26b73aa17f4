/**
 * Finds the global maximum on [from, to] of the function with this derivative, and returns its
 * theta. A 3PL or 4PL likelihood can have several modes, so all are found and compared. `height`
 * gives the function's value; without it, the derivative is integrated.
 */
export function maximise(
  derivative: (theta: number) => number,
  [from, to]: readonly [number, number],
  intervals: number,
  height?: (theta: number) => number,
): number {
  const step = (to - from) / intervals;
  let best = { theta: from, height: -Infinity };
  const consider = (theta: number, integral: number): void => {
    const candidate = { theta, height: height ? height(theta) : integral };
    if (candidate.height > best.height) best = candidate;
  };

  let integral = 0;
  let slope = derivative(from);
  if (slope <= 0) consider(from, 0);
  for (let k = 1; k <= intervals; k++) {
    const left = from + (k - 1) * step;
    const nextSlope = derivative(left + step);
    if (slope > 0 && nextSlope <= 0) {
      const mode = bisect(derivative, left, left + step);
      consider(mode, integral + (slope * (mode - left)) / 2);
    }
    integral += ((slope + nextSlope) * step) / 2;
    slope = nextSlope;
  }
  if (slope >= 0) consider(to, integral);
  return best.theta;
}

function bisect(derivative: (theta: number) => number, rising: number, falling: number): number {
  for (let halvings = 0; halvings < 32; halvings++) {
    const middle = (rising + falling) / 2;
    if (derivative(middle) > 0) rising = middle;
    else falling = middle;
  }
  return (rising + falling) / 2;
}
