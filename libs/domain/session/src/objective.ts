import type { MaximinGoal } from '@umbra/assembly';
import {
  information,
  itemValues,
  locationOf,
  probabilities,
  type PoolGrid,
  type Prior,
  type Response,
  type ResponseModel,
} from '@umbra/irt';
import { cutAbilities, type Program, type ObjectiveTerm } from '@umbra/program';
import { meanSecondsOf } from './time-budget';

/**
 * The optimality gap for an objective with a time term. Proving that no test is a second better
 * takes far longer than finding a good one.
 */
const TIME_TERM_GAP = 0.005;

/** What a shadow test maximises: the sum of its items' values, and the goals. */
export interface Objective {
  readonly values: Float64Array;
  readonly goals: readonly MaximinGoal[];
  /** What each item is worth by itself, which decides the pick. */
  readonly merits: Float64Array;
  /** The solver's relative optimality gap, where it is not the usual one. */
  readonly gap?: number;
}

/** Whom a shadow test is assembled for. `responses` is null for a shared one, which is made for an ability. */
export interface Examinee {
  readonly theta: number;
  readonly prior: Prior;
  readonly responses: readonly Response[] | null;
  /** Their predicted times, as a multiple of the items' mean times. The default is 1. */
  readonly slowness?: number;
}

export function indexOfNearest(points: readonly number[], theta: number): number {
  return points.reduce(
    (best, point, k) => (Math.abs(point - theta) < Math.abs(points[best] - theta) ? k : best),
    0,
  );
}

/** Turns a program's terms into numbers. What does not depend on the examinee is worked out once. */
export class Objectives {
  private readonly curves = new Map<string, Float64Array>();

  constructor(
    private readonly program: Program,
    private readonly grid: PoolGrid,
  ) {}

  of(terms: readonly ObjectiveTerm[], examinee: Examinee): Objective {
    const parts = terms.map((term) => ({ weight: term.weight, ...this.term(term, examinee) }));
    if (parts.length === 1 && parts[0].weight === 1) return parts[0];
    const weighted = (key: 'values' | 'merits'): Float64Array =>
      parts[0][key].map((_, item) =>
        parts.reduce((sum, part) => sum + part.weight * part[key][item], 0),
      );
    return {
      values: weighted('values'),
      merits: weighted('merits'),
      gap: parts.find(({ gap }) => gap)?.gap,
      goals: parts.flatMap(({ weight, goals }) => goals.map((goal) => ({ ...goal, weight }))),
    };
  }

  /** Each item's information, or its expected score. Under the `bayes` criterion, the mean over its draws. */
  curve(kind: 'information' | 'score', theta: number): Float64Array {
    const key = `${kind} ${theta}`;
    const { draws } =
      this.program.settings.selection.criterion === 'bayes' ? this.grid.averaged : this.grid;
    const valueOf = (item: ResponseModel): number =>
      kind === 'information'
        ? information(item, theta)
        : probabilities(item, theta).reduce(
            (sum, probability, score) => sum + probability * score,
            this.program.settings.lowestScore,
          );
    const curve =
      this.curves.get(key) ??
      Float64Array.from(
        this.program.items,
        (_, item) => draws(item).reduce((sum, draw) => sum + valueOf(draw), 0) / draws(item).length,
      );
    this.curves.set(key, curve);
    return curve;
  }

  private term(
    { type, at, targets, tolerance, attribute }: ObjectiveTerm,
    { theta, prior, responses, slowness = 1 }: Examinee,
  ): Objective {
    const { items, settings, design } = this.program;
    const plain = (values: Float64Array): Objective => ({ values, merits: values, goals: [] });
    const summed = (thetas: readonly number[]): Float64Array => {
      const curves = thetas.map((point) => this.curve('information', point));
      return curves[0].map((_, item) => curves.reduce((sum, curve) => sum + curve[item], 0));
    };
    const goal = (sums: MaximinGoal['sums'], ceiling: number): Objective => ({
      values: new Float64Array(items.length),
      merits: summed(at ?? []),
      goals: [{ weight: 1, sums, ceiling }],
    });

    switch (type) {
      case 'information':
        return plain(
          at || !responses
            ? summed(at ?? [theta])
            : itemValues(settings.selection.criterion, this.grid, { theta, prior, responses }),
        );
      case 'cut-score': {
        const cuts = cutAbilities(settings.scores);
        return plain(summed([cuts[indexOfNearest(cuts, theta)]]));
      }
      case 'difficulty':
        return plain(Float64Array.from(items, (item) => -Math.abs(locationOf(item) - theta)));
      case 'attribute':
        return plain(Float64Array.from(design.attributes.get(String(attribute)) ?? []));
      case 'time':
        // Time control keeps the predicted time below the limit, so the longest test has the least gap.
        return {
          values: Float64Array.from(
            design.times ?? [],
            (times) => (slowness * meanSecondsOf(times)) / 60,
          ),
          merits: Float64Array.from(items, (item) => information(item, theta)),
          goals: [],
          gap: TIME_TERM_GAP,
        };
      case 'maximin':
        return goal(
          (at ?? []).map((point) => ({ values: this.curve('information', point), offset: 0 })),
          Infinity,
        );
      case 'target-information':
      case 'target-score': {
        // The largest distance from a target, negated, is the least of these.
        const sums = (at ?? []).flatMap((point, k) => {
          const [values, target] = [
            this.curve(type === 'target-score' ? 'score' : 'information', point),
            Number(targets?.[k]),
          ];
          return [
            { values, offset: -target },
            { values: values.map((value) => -value), offset: target },
          ];
        });
        return goal(sums, -tolerance);
      }
    }
  }
}

/** Adds a constant so that no value is below 0. Tests of one length keep their ranking. */
export function shiftToNonNegative(values: Float64Array): Float64Array {
  let least = 0;
  for (let item = 0; item < values.length; item++) if (values[item] < least) least = values[item];
  return least < 0 ? values.map((value) => value - least) : values;
}
