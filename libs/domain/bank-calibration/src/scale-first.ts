import { rangeOfB, type ItemPrior } from '@umbra/calibration';
import type { BankModel, Fit } from './bank-model';
import { HELD } from './distribution';
import { covariancesOf } from './fit/covariances';

/** The priors of ln a and b are this many times as wide while the groups are estimated. */
const WIDENING = { a: 8, b: 30 };

/**
 * A fit for groups that only a few items link. The priors of all of a group's items would together
 * outweigh those few, and so squeeze a vertical scale. The groups are therefore estimated under
 * wide priors. They are then held, while the items get their own priors, centred on their takers.
 */
export async function fitScaleFirst(
  model: BankModel,
  ...[blockOf, momentsOf, limits]: Parameters<BankModel['fit']>
): Promise<Fit> {
  const { priors, items, settings } = model;
  if (!priors) return model.fit(blockOf, momentsOf, limits);

  model.priors = priors.map(widened);
  const wide = await model.fit(blockOf, momentsOf, limits);
  const means = takersMeansOf(model);
  model.priors = priors.map((prior, item) =>
    items[item].known ? prior : moved(prior, means[item] - settings.prior.mean),
  );
  if (!wide.converged) return wide;

  const covariances = await covariancesOf(wide.likelihood, wide.point.vector);
  const fit = await model.fit(blockOf, () => HELD, limits);
  return { ...fit, sharedErrors: covariances.map(({ shared }) => shared) };
}

function widened(prior: ItemPrior): ItemPrior {
  const [first, end] = rangeOfB(prior);
  return {
    ...prior,
    sd: prior.sd.map((sd, k) => sd * (k < first ? WIDENING.a : k < end ? WIDENING.b : 1)),
  };
}

function moved(prior: ItemPrior, by: number): ItemPrior {
  const [first, end] = rangeOfB(prior);
  return {
    ...prior,
    mean: prior.mean.map((mean, k) => (k >= first && k < end ? mean + by : mean)),
  };
}

/** For each item, the mean over its responses of the group's mean ability. */
function takersMeansOf({ sample, items, itemOfRow, populations }: BankModel): Float64Array {
  const { starts, rows, tests } = sample;
  const sums = new Float64Array(items.length);
  for (let test = 0; test < tests; test++) {
    const { mean } = populations[rows[starts[test]] - itemOfRow.length];
    for (let k = starts[test] + 1; k < starts[test + 1]; k++) sums[itemOfRow[rows[k]]] += mean;
  }
  return sums.map((sum, item) => sum / items[item].n);
}
