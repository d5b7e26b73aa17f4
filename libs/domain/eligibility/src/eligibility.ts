import type { Random } from '@umbra/random';
import type { ExposureCounts, UnitCounts } from './counts';
import type { ReserveTests } from './reserve';

/** The probability of being eligible in each segment. A unit that is not listed has 1 in all. */
export type Eligibility = readonly {
  readonly unit: number;
  readonly bySegment: readonly number[];
}[];

/** How far one segment may raise the exposure rate in another, as a share of the target rate. */
const MAX_SPILLOVER = 0.1;

/** Each unit's eligibility for the next examinee, from the counts so far. */
export function eligibilityOf(counts: ExposureCounts, maxRate: number): Eligibility {
  return Object.entries(counts.units).flatMap(([unit, unitCounts]) => {
    const bySegment = unitEligibility(counts.tests, unitCounts, maxRate);
    return bySegment.some((p) => p < 1) ? [{ unit: Number(unit), bySegment }] : [];
  });
}

/**
 * P(E) = min(1, r / P(A | E)), as in van der Linden and Veldkamp (2007), where E is being eligible,
 * A is being administered and r is `maxRate`. There are two additions. First, P(A | E) is raised by
 * one standard error, or half the items in demand would be overexposed. Second, examinees pass
 * through other segments before their final one, so the probability in a segment where they get the
 * unit may not be much higher than in their final segment.
 */
function unitEligibility(
  tests: readonly number[],
  { given, ineligible }: UnitCounts,
  maxRate: number,
): number[] {
  const segments = tests.length;
  const probabilities = tests.map(() => 1);
  // P(given in this segment | eligible in it), among those who end in the segment `final`.
  const demand = tests.map(() => 0);
  for (let final = 0; final < segments; final++) {
    let total = 0;
    let count = 0;
    for (let segment = 0, cell = final * segments; segment < segments; segment++, cell++) {
      total += demand[segment] = given[cell] / Math.max(1, tests[final] - ineligible[cell]);
      count += given[cell];
    }
    const safetyFactor = 1 + Math.sqrt(Math.max(0, 1 - total) / (count + 1));
    const own = maxRate / (total * safetyFactor);
    if (own >= 1) continue;
    for (let segment = 0; segment < segments; segment++) {
      const spillover =
        segment === final ? 0 : (MAX_SPILLOVER * maxRate) / (demand[segment] * safetyFactor);
      probabilities[segment] = Math.min(probabilities[segment], own + spillover);
    }
  }
  return probabilities;
}

/**
 * Draws the units that are ineligible for one examinee, for each segment. A unit has one random
 * draw for all segments, because otherwise an estimate that moves between segments would get a new
 * chance in each. With a reserve, every unit of one random reserve test is eligible, and the other
 * draws are adjusted to allow for that.
 */
export function drawIneligible(
  eligibility: Eligibility,
  segments: number,
  unitCount: number,
  random: Random,
  reserve: ReserveTests | null = null,
): number[][] {
  // Draw for every unit, so that a unit's draw does not depend on which others are listed.
  const draws = new Float64Array(unitCount).map(random);
  const ineligible = Array.from({ length: segments }, (): number[] => []);
  const reserved = new Set(reserve?.tests[Math.floor(random() * reserve.tests.length)]);
  for (const { unit, bySegment } of eligibility) {
    if (reserved.has(unit)) continue;
    const share = reserve?.shares[unit] ?? 0;
    const draw = share + (1 - share) * draws[unit];
    bySegment.forEach((p, segment) => draw >= p && ineligible[segment].push(unit));
  }
  return ineligible;
}
