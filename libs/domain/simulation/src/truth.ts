import {
  calibrationDefinitionOf,
  drawFromPrior,
  parametersOf,
  withoutStartingValues,
} from '@umbra/calibration';
import {
  asymptotesOf,
  drawScore,
  familyMemberOf,
  variationOf,
  type ResponseModel,
  responseModel,
  MODEL_PARAMETERS,
  type ItemParameters,
} from '@umbra/irt';
import type { Program } from '@umbra/program';
import { seededRandom, standardNormal } from '@umbra/random';
import { itemOf, type ItemRef } from '@umbra/session';
import { drawSeconds, SPEED_SD, type TimeParameters } from '@umbra/timing';
import { drawOption } from './options';
import type { Simulee } from './simulees';

/** The security incidents that a simulation injects. The items are operational ones. */
export interface StagedIncidents {
  /** The number of examinees before the incidents start. */
  readonly after: number;
  readonly leak?: {
    readonly items: readonly number[];
    readonly share: number;
    readonly correct: number;
    readonly timeRatio: number;
  };
  readonly drift?: { readonly items: readonly number[]; readonly by: number };
  /** The share of examinees who guess blindly after their first few items. */
  readonly rapidShare?: number;
}

/** The true values that a simulation draws answers from, and that the engine does not know. */
export interface SimulationTruth {
  readonly staging?: StagedIncidents;
  readonly fieldTest: readonly {
    readonly parameters: ItemParameters;
    readonly time: TimeParameters | null;
    readonly miskeyed: boolean;
  }[];
}

export interface SimulatedAnswer {
  readonly score: number;
  /** Only where the item has a key, or a recorded answer has one. */
  readonly option?: string;
  readonly seconds: number | null;
}

/**
 * Sets the true parameters of the field-test items. One that the file leaves empty is drawn from
 * the prior, and missing time parameters are copied from a random other item.
 */
export function simulationTruthOf(
  { fieldTest, settings, times }: Program,
  seed: string,
  miskeyed: readonly string[] = [],
): SimulationTruth {
  const known = [...times.values()];
  return {
    fieldTest: (fieldTest?.items ?? []).map((item) => {
      const random = seededRandom(seed, 'truth', item.id);
      const { prior } = calibrationDefinitionOf(withoutStartingValues(item), settings);
      const drawn = parametersOf(prior, drawFromPrior(prior, random));
      const b = drawn.b.map((step, k) => item.b[k] ?? step);
      if (MODEL_PARAMETERS[item.model].ordered) b.sort((x, y) => x - y);
      const asymptotes = asymptotesOf(item.model).map(
        (name) => [name, item[name] ?? drawn[name]] as const,
      );
      return {
        parameters: { ...drawn, a: item.a ?? drawn.a, b, ...Object.fromEntries(asymptotes) },
        time: times.get(item.id) ?? known[Math.floor(random() * known.length)] ?? null,
        miskeyed: miskeyed.includes(item.id),
      };
    }),
  };
}

/** How the simulee misbehaves under the staged incidents, or null for an honest one. */
export function behaviourOf(
  { staging }: SimulationTruth,
  simulee: Simulee,
): 'rapid' | 'preknowledge' | null {
  if (!staging || simulee.trueTheta === null || simulee.after < staging.after) return null;
  const random = seededRandom(simulee.seed, 'conduct');
  if (random() < (staging.rapidShare ?? 0)) return 'rapid';
  return random() < (staging.leak?.share ?? 0) ? 'preknowledge' : null;
}

/** The simulee's true speed in the lognormal response-time model. */
export function speedOf({ seed }: Simulee): number {
  return SPEED_SD * standardNormal(seededRandom(seed, 'speed'));
}

/**
 * A rapid guesser starts after the share `after` of the test, is then right with the probability
 * `correct`, and takes about `seconds` for an item.
 */
const GUESSING = { after: 0.3, correct: 0.25, seconds: 1.5 };

/** The pool's item, or the item that this simulee gets from the pool's family. */
function generatedItemOf(
  { items, itemIds, uncertainty }: Program,
  item: number,
  { seed }: Simulee,
): ResponseModel {
  const variation = variationOf(uncertainty[item]);
  if (!variation) return items[item];
  const random = seededRandom(seed, 'family', itemIds[item]);
  const normal = (): number => standardNormal(random);
  return familyMemberOf(items[item], variation)([normal(), normal(), normal()]);
}

/**
 * The simulee's answer to an item. An honest simulee answers it the same way at any position, so
 * different designs can be compared on the same simulees.
 */
export function simulateAnswer(
  program: Program,
  truth: SimulationTruth,
  simulee: Simulee,
  shown: ItemRef,
  position = 1,
): SimulatedAnswer {
  const { id } = itemOf(program, shown);
  const fieldTestItem = shown.role === 'field-test' ? truth.fieldTest[shown.item] : null;
  if (simulee.trueTheta === null) {
    const answer = (fieldTestItem ? simulee.fieldTestAnswers : simulee.answers).find(
      ({ item }) => item === shown.item,
    );
    if (!answer) throw new Error(`Examinee "${simulee.id}" was given the excluded item "${id}".`);
    return answer;
  }
  const random = seededRandom(simulee.seed, 'score', id);
  const model = fieldTestItem
    ? responseModel(fieldTestItem.parameters, program.settings.scaling)
    : generatedItemOf(program, shown.item, simulee);
  const { leak, drift, after = Infinity } = truth.staging ?? {};
  const behaviour = behaviourOf(truth, simulee);
  const drifted = !fieldTestItem && simulee.after >= after && drift?.items.includes(shown.item);
  const [uniform, normal, maxScore] = [random(), standardNormal(random), model.b.length];
  const time = fieldTestItem ? fieldTestItem.time : program.times.get(id);
  let score = drawScore(model, simulee.trueTheta - (drifted ? Number(drift?.by) : 0), uniform);
  let seconds = time ? drawSeconds(time, speedOf(simulee), normal) : null;

  if (behaviour === 'rapid' && position > GUESSING.after * program.blueprint.length) {
    score = Number(uniform < GUESSING.correct);
    seconds &&= GUESSING.seconds * Math.exp(0.3 * normal);
  } else if (behaviour === 'preknowledge' && !fieldTestItem && leak?.items.includes(shown.item)) {
    score = random() < leak.correct ? maxScore : Math.min(score, maxScore - 1);
    seconds &&= seconds * leak.timeRatio;
  }
  const [key, miskeyed] = [program.answerKeys.get(id), !!fieldTestItem?.miskeyed];
  if (miskeyed) score = maxScore - score;
  // The option has a random stream of its own, so that a key changes no other draw.
  const option =
    key && drawOption({ id, key, miskeyed }, score, seededRandom(simulee.seed, 'option', id)());
  return {
    score,
    ...(option && { option }),
    seconds: seconds && Number(seconds.toPrecision(4)),
  };
}
