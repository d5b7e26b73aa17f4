import type { ItemDetection } from '../finding';
import { ALTERNATIVES, CHANGE_TYPES, type ChangeType } from './item-alternatives';
import { describeChange, describeFit, type ItemAlertKind } from './item-change-report';
import type { ItemFit } from './item-fit';
import { verdictOf, type Circumstances, type Run } from './item-run';
import { sumFor, type ItemState } from './item-state';

/** An item has one alert at a time, so that may wait for a run of this many responses to name the right kind. */
const MAX_WAIT = 180;
/** A CUSUM this high may be the start of a change. */
const RISING_CUSUM = 4;
const MIN_RISING_RUN = 25;
/** An easier item whose slope seems below this share of the published one may yet prove to misfit. */
const FLATTER = 0.85;
/** A misfit needs squared residuals worth this many wholly unexpected answers, so that one or two cannot raise it. */
const MIN_SQUARES = 2.5;

export interface Standing extends Omit<Circumstances, 'all' | 'isOverdue'> {
  readonly threshold: number;
  /** The fit of the published parameters, with its statistic on the scale of the sums. Null if it was not tested. */
  readonly fit: (ItemFit & { readonly sum: number }) | null;
}

type Found = Omit<ItemDetection<ItemAlertKind>, 'itemId'>;

/** Reports a change over time if there is one, and else parameters that do not fit. */
export function detect(item: ItemState, standing: Standing): Found | null {
  const found = detectChange(item, standing) ?? detectMisfit(item, standing);
  if (found) item.isFitMuted = true;
  return found;
}

/** Reports the likeliest change that its own figures bear out, if the sums have reached the threshold. */
function detectChange(item: ItemState, standing: Standing): Found | null {
  const { threshold } = standing;
  let types = CHANGE_TYPES.filter((type) => !item.muted.includes(type));
  for (let total = sumFor(item, types); total >= threshold; total = sumFor(item, types)) {
    const likeliest = runsOf(item, types).at(0);
    if (!likeliest) return null;
    const { type, run, index } = likeliest;
    const isOverdue = run.responses >= MAX_WAIT;
    const verdict = verdictOf(type, run, { ...standing, all: item.tally, isOverdue });
    if (verdict) {
      item.reported = type;
      const description = describeChange(verdict, run, item.tally, total);
      return { since: run.since, ...levelsOf(total, threshold), ...description };
    }
    // A run that shows no change would hide a later one, so it starts again.
    if (isOverdue) [item.sums[index], item.runs[index]] = [0, null];
    types = types.filter((other) => other !== type);
  }
  return null;
}

/** The responses as a whole may be clearly off before a change in them has reached the threshold by itself. */
function detectMisfit(item: ItemState, standing: Standing): Found | null {
  const { fit, threshold } = standing;
  if (!fit || fit.sum < threshold || item.isFitMuted || !item.since) return null;
  if (item.tally.squares < MIN_SQUARES) return null;
  const levels = levelsOf(fit.sum, threshold);
  for (const { type, run } of runsOf(item, CHANGE_TYPES)) {
    if (run.cusum < RISING_CUSUM || run.responses < MIN_RISING_RUN) continue;
    const verdict = verdictOf(type, run, { ...standing, all: item.tally, isOverdue: false });
    if (!verdict) continue;
    item.reported = type;
    return { since: run.since, ...levels, ...describeChange(verdict, run, item.tally, fit.sum) };
  }

  const mayBeChanging = item.runs.some(
    (run) =>
      run &&
      run.cusum > RISING_CUSUM &&
      run.responses < Math.min(MAX_WAIT, 2 * (item.tally.responses - run.responses)),
  );
  const mayBeGuessed =
    fit.departure === 'easier' && fit.slopeRatio < FLATTER && item.tally.responses < 2 * MAX_WAIT;
  if (mayBeChanging || mayBeGuessed) return null;
  return { since: item.since, ...levels, ...describeFit(fit, item.tally, fit.sum) };
}

/** The item's runs of these types, the likeliest first. */
function runsOf(
  { sums, runs }: ItemState,
  types: readonly ChangeType[],
): { type: ChangeType; run: Run; index: number }[] {
  return ALTERNATIVES.flatMap(({ type }, index) => {
    const run = runs[index];
    return run && types.includes(type) ? [{ type, run, index }] : [];
  }).sort((a, b) => sums[b.index] - sums[a.index]);
}

function levelsOf(total: number, threshold: number): Pick<Found, 'statistic' | 'threshold'> {
  return { statistic: Math.log(total), threshold: Math.log(threshold) };
}
