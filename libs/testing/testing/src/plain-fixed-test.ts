// A short fixed test with times, for testing the monitors where a program is small.
import { plainNormal, plainScore, type TrueItem } from './plain-responses';

/** The parameters that the times are drawn with. */
export const PLAIN_TIME = { alpha: 2, beta: 4 };

/** Draws of speed, each with an SD of about 1. */
export const SPEED_SHAPES = {
  normal: plainNormal,
  skewed: (uniform: () => number): number => (Math.exp(0.6 * plainNormal(uniform)) - 1.2) / 0.8,
  /** Student's t on 3 degrees of freedom. */
  'long-tailed': (uniform: () => number): number =>
    plainNormal(uniform) / Math.hypot(...[0, 1, 2].map(() => plainNormal(uniform))),
};

export interface FixedTestDesign {
  /** People come in classes of this `size`. Each has its own mean ability, and its own DIF on every item. */
  readonly classes?: Readonly<Record<'size' | 'abilitySd' | 'difSd', number>>;
  /** Without it, no times are recorded. */
  readonly speeds?: keyof typeof SPEED_SHAPES;
  /** What happens to one item, from the test with the index `from` on. */
  readonly trouble?: {
    readonly item: number;
    readonly from: number;
    readonly easierBy?: number;
    readonly hasWrongKey?: boolean;
    /** This share of the people get full marks whatever their ability, in `timeRatio` of the time. */
    readonly shareRight?: number;
    readonly timeRatio?: number;
  };
}

export interface PlainFixedTest {
  readonly session: string;
  readonly responses: { itemId: string; score: number; seconds: number | null }[];
}

/** Items whose locations run evenly from `-reach` to `reach`. With several `steps` they are rating items. */
export function plainFixedItems(
  count: number,
  uniform: () => number,
  { reach = 1.5, steps = 1 } = {},
): TrueItem[] {
  return Array.from({ length: count }, (_, k) => ({
    id: `Q${k}`,
    model: steps > 1 ? 'GR' : '2PL',
    a: 1 + 0.6 * uniform(),
    b: Array.from(
      { length: steps },
      (_, step) => reach * ((2 * k) / (count - 1) - 1) + step - (steps - 1) / 2,
    ),
    c: 0,
  }));
}

/** The items as a calibration would publish them, with errors in b and in ln a that are as it states. */
export function plainCalibration(
  items: readonly TrueItem[],
  size: number,
  uniform: () => number,
): { published: TrueItem[]; errors: [location: number, slope: number][] } {
  // An item far from the examinees has the larger error.
  const errors = items.map(({ b }): [number, number] => [
    size * (1 + (b.length === 1 ? b[0] ** 2 / 3 : 0)),
    size,
  ]);
  const published = items.map((item, k) => ({
    ...item,
    a: item.a * Math.exp(errors[k][1] * plainNormal(uniform)),
    b: item.b.map((b) => b + errors[k][0] * plainNormal(uniform)).sort((x, y) => x - y),
  }));
  return { published, errors };
}

export function plainFixedTests(
  items: readonly TrueItem[],
  count: number,
  { classes = { size: count, abilitySd: 0, difSd: 0 }, speeds, trouble }: FixedTestDesign,
  uniform: () => number,
): PlainFixedTest[] {
  let [classMean, difs] = [0, items.map(() => 0)];
  return Array.from({ length: count }, (_, person) => {
    if (person % classes.size === 0) {
      classMean = classes.abilitySd * plainNormal(uniform);
      difs = items.map(() => classes.difSd * plainNormal(uniform));
    }
    const theta = classMean + Math.sqrt(1 - classes.abilitySd ** 2) * plainNormal(uniform);
    const speed = speeds ? 0.3 * SPEED_SHAPES[speeds](uniform) : 0;
    const responses = items.map((item, k) => {
      const own = trouble?.item === k && person >= trouble.from ? trouble : undefined;
      const isRight = uniform() < (own?.shareRight ?? 0);
      const drawn = plainScore(item, theta + difs[k] + (own?.easierBy ?? 0), uniform);
      const keyed = own?.hasWrongKey ? item.b.length - drawn : drawn;
      const seconds = Math.exp(PLAIN_TIME.beta - speed + plainNormal(uniform) / PLAIN_TIME.alpha);
      return {
        itemId: item.id,
        score: isRight ? item.b.length : keyed,
        seconds: speeds ? seconds * (isRight ? (own?.timeRatio ?? 1) : 1) : null,
      };
    });
    return { session: String(person), responses };
  });
}
