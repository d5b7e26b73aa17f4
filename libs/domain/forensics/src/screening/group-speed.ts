import { linearRegression, mean, median, medianAbsoluteDeviation } from 'simple-statistics';
import { MIN_RESPONSES } from '../flag-rate';
import type { AnswerSheet } from './answer-sheets';
import type { CodedTest } from './answer-codes';
import { MEDIAN_DEVIATION, type Indicator } from './funnel';
import { MIN_GROUP_SIZE } from './results';

const SWEEPS = 4;
/** A member's speed counts up to so many SDs from the group's median, so that one person cannot make a group fast. */
const CLIP_SDS = 2;

/**
 * Gives a group's mean log speed, beyond what its abilities predict. The items' usual times come
 * from these tests, so no time parameters are needed.
 */
export function groupSpeeds(
  tests: readonly CodedTest[],
  itemCount: number,
): (members: readonly CodedTest[]) => Indicator | null {
  const timed = tests
    .map(({ sheet }) => sheet)
    .filter(({ seconds }) => seconds.filter((time) => time > 0).length >= MIN_RESPONSES);
  if (timed.length < 2 * MIN_GROUP_SIZE) return () => null;

  const speeds = speedsOf(timed, itemCount);
  const { m } = linearRegression(timed.map(({ theta }, k) => [theta, speeds[k]]));
  const residuals = speeds.map((speed, k) => speed - (Number.isFinite(m) ? m : 0) * timed[k].theta);
  const sd = medianAbsoluteDeviation(residuals) / MEDIAN_DEVIATION;
  const bySheet = new Map(timed.map((sheet, k) => [sheet, residuals[k]]));

  return (members) => {
    const own = members.flatMap(({ sheet }) => bySheet.get(sheet) ?? []);
    if (own.length < MIN_GROUP_SIZE) return null;
    const [low, high] = [-1, 1].map((side) => median(own) + side * CLIP_SDS * sd);
    const value = mean(own.map((speed) => Math.min(Math.max(speed, low), high)));
    return { value, variance: (sd * sd) / own.length };
  };
}

/** Least squares for ln(time) = the item's intensity - the examinee's speed, by turns. */
function speedsOf(sheets: readonly AnswerSheet[], itemCount: number): number[] {
  const logs = sheets.map(({ seconds }) => seconds.map(Math.log));
  let speeds = sheets.map(() => 0);
  for (let sweep = 0; sweep < SWEEPS; sweep++) {
    const [sums, counts] = [new Float64Array(itemCount), new Float64Array(itemCount)];
    const forEachTime = (t: number, visit: (item: number, log: number) => void): void =>
      sheets[t].items.forEach((item, k) => logs[t][k] > -Infinity && visit(item, logs[t][k]));
    speeds.forEach((speed, t) =>
      forEachTime(t, (item, log) => {
        sums[item] += log + speed;
        counts[item]++;
      }),
    );
    speeds = speeds.map((_, t) => {
      let [sum, count] = [0, 0];
      forEachTime(t, (item, log) => {
        sum += sums[item] / counts[item] - log;
        count++;
      });
      return sum / count;
    });
  }
  return speeds;
}
