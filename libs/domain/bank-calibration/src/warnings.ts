import { asymptotesOf, MODEL_PARAMETERS } from '@umbra/irt';
import { abbreviatedList, counted } from '@umbra/tables';
import type { BankModel } from './bank-model';
import type { CalibrationRequest } from './request';
import { CalibrationError, FEW_RESPONSES, type ItemEstimate } from './result';
import type { Solution } from './solutions';

/** An asymptote this near to 0 or 1 is at its bound. */
const AT_BOUND = 1e-3;
/** In logits per SD of the prior. */
const FLAT_SLOPE = 0.2;

/** With a larger share of items that have not settled, the scale itself is in doubt. */
const MOST_UNSETTLED = 0.1;
const MOST_FALLING = 0.25;
const STEEP_SLOPE = 6;
/** A category with fewer responses, of an item that has many, may be a typing error. */
const RARE_CATEGORY = 3;
const FEW_ANCHORS = 5;
/** Beyond this share of drifted items, or this spread of the others in SDs of the prior, a link is in doubt. */
const MOST_DRIFT = { share: 1 / 3, spread: 0.25 };

function unsettledOf(items: readonly ItemEstimate[]): number {
  return items.filter(({ problem }) => problem?.kind === 'not-converged').length;
}

function notConverged(items: readonly ItemEstimate[]): string {
  return `The fit did not converge: ${counted(unsettledOf(items), 'item')} had not settled. Use priors, a simpler model or more iterations.`;
}

/** Throws if too many items had not settled when the fit was stopped. */
export function checkConvergence({ estimates }: Solution, items: readonly ItemEstimate[]): void {
  if (unsettledOf(items) > MOST_UNSETTLED * estimates.size)
    throw new CalibrationError(notConverged(items));
}

/** Sentences on a fit that did not converge, and on estimates that can be used but need care. */
export function warningsOf(
  { converged, link, estimates }: Solution,
  items: readonly ItemEstimate[],
  { settings }: CalibrationRequest,
): string[] {
  const usable = items.filter(({ problem }) => !problem);
  const list = (some: readonly ItemEstimate[]): string => abbreviatedList(some.map(({ id }) => id));
  const falling = items.filter(({ problem }) => problem?.kind === 'negative-slope');
  const rough = usable.filter(({ n }) => n < FEW_RESPONSES);
  const flat = usable.filter(
    ({ model, parameters }) =>
      MODEL_PARAMETERS[model].a &&
      (parameters?.a ?? 0) * settings.scaling * settings.prior.sd < FLAT_SLOPE,
  );
  const atBound = usable.filter(({ model, parameters }) =>
    asymptotesOf(model).some(
      (name) => Math.abs((parameters?.[name] ?? 0.5) - 0.5) > 0.5 - AT_BOUND,
    ),
  );
  return [
    !converged && notConverged(items),
    ...(link ? linkWarningsOf(link) : []),
    !link &&
      falling.length > MOST_FALLING * estimates.size &&
      'So many items have a negative slope that the scale may run the wrong way. Score every item so that higher means more of what is measured.',
    rough.length > 0 &&
      `${counted(rough.length, 'item has', 'items have')} under ${FEW_RESPONSES} responses, and so only a rough estimate: ${list(rough)}.`,
    flat.length > 0 &&
      `${counted(flat.length, 'item has', 'items have')} a slope near 0, and so a difficulty that means little: ${list(flat)}.`,
    atBound.length > 0 &&
      `An asymptote is at its bound of 0 or 1, where its standard error means little, in ${counted(atBound.length, 'item')}: ${list(atBound)}.`,
  ].filter((warning) => warning !== false);
}

function linkWarningsOf({
  anchors,
  drifted,
  spread,
}: NonNullable<Solution['link']>): (string | false)[] {
  const isFarOff =
    spread > MOST_DRIFT.spread ||
    drifted.size > Math.max(MOST_DRIFT.share * (anchors + drifted.size), 2);
  return [
    anchors < FEW_ANCHORS &&
      `The link rests on ${counted(anchors, 'item')} of the pool. With so few, drift is hard to tell from a change in the population.`,
    isFarOff &&
      'The pool as a whole does not fit these responses, so the link and the list of drifted items are in doubt. Check that it is the right pool, with the right scaling, and that the scores run the right way.',
  ];
}

/** Sentences on signs of a fault in the log, among the request's first `count` items. */
export function itemWarningsOf(
  { items, settings }: BankModel,
  { estimates }: Solution,
  count: number,
): string[] {
  const idsOf = (holds: (item: number) => boolean): string[] =>
    items.flatMap(({ id, index, n }, item) =>
      index < count && n >= FEW_RESPONSES && holds(item) ? id : [],
    );
  const steep = idsOf(
    (item) =>
      (estimates.get(item)?.parameters.a ?? 0) * settings.scaling * settings.prior.sd >
        STEEP_SLOPE && MODEL_PARAMETERS[items[item].model].a,
  );
  const rare = idsOf((item) => {
    const { known, counts } = items[item];
    return (
      !known && counts.length > 2 && !counts.includes(0) && Math.min(...counts) < RARE_CATEGORY
    );
  });
  return [
    steep.length > 1 &&
      `The slopes of ${abbreviatedList(steep)} are so steep that one may repeat another, or follow from it. They would then bias all other estimates: keep one of them, and calibrate again.`,
    rare.length > 0 &&
      `Under ${RARE_CATEGORY} responses have one of the scores of ${abbreviatedList(rare)}. Check that they are no typing errors, since they decide an item's categories.`,
  ].filter((warning) => warning !== false);
}
