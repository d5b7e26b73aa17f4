import type { QuarantineCost } from './quarantine-cost';

type PoolCost = QuarantineCost['pools'][number];
type Area = PoolCost['areas'][number];

interface Sentence {
  readonly text: string;
  readonly warning: boolean;
}

/** The load from which the dashboard calls an area thin. */
const THIN = 0.8;
/** A standard error that grows by this share is worth a warning. */
const NOTABLE_LOSS = 0.02;
const MOST_NAMED = 3;

const NO_COST = {
  quarantined: 'is already in quarantine',
  retired: 'is retired',
  unusable: 'cannot be in any test as it is',
  'not-operational': 'is not a scored item of the version in use',
};

/** Says what a quarantine would cost, for staff who are not psychometricians. */
export function describeQuarantineCost({
  itemId,
  status,
  maxRate,
  pools,
}: QuarantineCost): Sentence[] {
  if (status !== 'in-use')
    return [plain(`${itemId} ${NO_COST[status]}, so this costs nothing in exposure or precision.`)];
  const [whole, ...subPools] = pools;
  const impossible = pools.find(({ possible }) => !possible);
  const sentences = impossible
    ? [
        warn(`Without ${itemId}, no test${inPool(impossible)} could meet the blueprint.`),
        lostWithIt(impossible),
        thinAreas(impossible),
      ]
    : [
        lostWithIt(whole),
        thinAreas(whole),
        highestRate(whole, maxRate),
        precision(whole),
        worstSubPool(subPools),
      ];
  return [
    ...sentences.filter((sentence) => sentence !== null),
    plain(
      'These figures are estimates that allow for what is already out of use, and real exposure can run higher, most of all in a thin area.',
    ),
  ];
}

function lostWithIt({ alsoLost }: PoolCost): Sentence | null {
  if (alsoLost.length === 0) return null;
  const others = alsoLost.length === 1 ? '1 other item' : `${alsoLost.length} other items`;
  return warn(
    `${others} would go out of use too, as its passage or group cannot be given without it: ${listed(alsoLost, ', ')}.`,
  );
}

function thinAreas({ areas }: PoolCost): Sentence {
  const thin = areas.filter(isThin);
  if (thin.length > 0)
    return warn(
      `${thin.length === 1 ? 'One content area' : `${thin.length} content areas`} would be thin, where a load over 100% means too few items for the exposure target: ${listed(thin.map(areaChange), '; ')}.`,
    );
  return plain(
    `No content area would run thin${areas.length > 0 ? `: the tightest is ${areaChange(areas[0])}` : ''}.`,
  );
}

function highestRate(
  { highestRate: rate, raisedRate }: PoolCost,
  maxRate: number,
): Sentence | null {
  if (maxRate === 1)
    return plain(
      'There is no exposure target, so the best of the other items would be seen more often.',
    );
  if (!rate) return null;
  const [before, after, target] = [rate.before, rate.after, maxRate].map((one) => percent(one));
  if (raisedRate && before !== after)
    return warn(
      `The most used item or passage would be seen by at least ${after} of test takers, up from ${before}, against a target of ${target}.`,
    );
  const stays = `Over many tests, the most used item or passage would still be seen by about ${after} of test takers`;
  if (raisedRate && percent(raisedRate.before) !== percent(raisedRate.after))
    return warn(
      `${stays}, and some others by at least ${percent(raisedRate.after)}, up from ${percent(raisedRate.before)}, against a target of ${target}.`,
    );
  return plain(
    `${stays}, ${after === target ? 'which is the target' : `against a target of ${target}`}.`,
  );
}

function precision(cost: PoolCost): Sentence | null {
  if (!cost.standardError) return null;
  const { before, after } = cost.standardError;
  const loss = lossOf(cost);
  const figures = `standard error ${before.toFixed(3)} before, ${after.toFixed(3)} after`;
  return {
    text:
      loss < 0.001
        ? `Scores would be about as precise as now (${figures}).`
        : `Scores would be ${loss < NOTABLE_LOSS ? 'slightly ' : ''}less precise: their margin of error would grow by about ${percent(loss, 1)} (${figures}).`,
    warning: loss >= NOTABLE_LOSS,
  };
}

/** One sentence is enough for the sub-pools, so it is about the one that suffers most. */
function worstSubPool(subPools: readonly PoolCost[]): Sentence | null {
  const suffers = (cost: PoolCost): boolean =>
    cost.raisedRate !== null || cost.areas.some(isThin) || lossOf(cost) >= NOTABLE_LOSS;
  const [worst] = subPools.toSorted(
    (a, b) =>
      Number(suffers(b)) - Number(suffers(a)) ||
      (b.raisedRate?.after ?? 0) - (a.raisedRate?.after ?? 0) ||
      lossOf(b) - lossOf(a),
  );
  if (!worst) return null;
  const { pool, areas, highestRate: rate } = worst;
  const parts = [
    ...areas
      .filter(isThin)
      .slice(0, 1)
      .map((area) => `${areaChange(area)} would be thin`),
    ...(rate
      ? [
          `the highest exposure would be at least ${percent(rate.after)} (now ${percent(rate.before)})`,
        ]
      : []),
    `the margin of error would grow by about ${percent(lossOf(worst), 1)}`,
  ];
  const among =
    subPools.length > 1 ? `, the worst hit of ${subPools.length} that have the item` : '';
  return { text: `In the pool ${pool}${among}: ${parts.join('; ')}.`, warning: suffers(worst) };
}

function isThin({ load }: Area): boolean {
  return load.after === null || load.after >= THIN;
}

function areaChange({ label, counts, left, load }: Area): string {
  const loads =
    load.before === null || load.after === null
      ? ''
      : `, load from ${percent(load.before)} to ${percent(load.after)}`;
  return `“${label}” (${counts} from ${left.before} to ${left.after}${loads})`;
}

/** Where the target gives way, the best items are used more, so the estimate can fall. That is no loss. */
function lossOf({ standardError }: PoolCost): number {
  return standardError ? Math.max(0, standardError.after / standardError.before - 1) : 0;
}

function inPool({ pool }: PoolCost): string {
  return pool === undefined ? '' : ` in the pool ${pool}`;
}

export function listed(names: readonly string[], separator: string): string {
  const more = names.length > MOST_NAMED ? [`and ${names.length - MOST_NAMED} more`] : [];
  return [...names.slice(0, MOST_NAMED), ...more].join(separator);
}

function percent(share: number, digits = 0): string {
  return `${(100 * share).toFixed(digits)}%`;
}

function plain(text: string): Sentence {
  return { text, warning: false };
}

function warn(text: string): Sentence {
  return { text, warning: true };
}
