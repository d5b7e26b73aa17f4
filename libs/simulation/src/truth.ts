import { definitionOf, drawFromPrior, parametersOf, withoutGuesses } from '@umbra/calibration';
import { drawScore, responseModel, type ItemParameters } from '@umbra/irt';
import type { Program } from '@umbra/program';
import { seededRandom, standardNormal } from '@umbra/random';
import { itemOf, type ItemRef } from '@umbra/session';
import { drawSeconds, SPEED_SD, type TimeParameters } from '@umbra/timing';
import type { Simulee } from './simulees';

/** What a simulation knows of the field-test items, and the engine does not. */
export interface Truth {
  readonly fieldTest: readonly {
    readonly parameters: ItemParameters;
    readonly time: TimeParameters | null;
    readonly miskeyed: boolean;
  }[];
}

export interface Answer {
  readonly score: number;
  readonly seconds: number | null;
}

/** A parameter that the file leaves empty is drawn from the prior, and a time is that of some other item. */
export function truthOf(
  { fieldTest, settings, times }: Program,
  seed: string,
  miskeyed: readonly string[] = [],
): Truth {
  const known = [...times.values()];
  return {
    fieldTest: (fieldTest?.items ?? []).map((item) => {
      const random = seededRandom(seed, 'truth', item.id);
      const { prior } = definitionOf(withoutGuesses(item), settings);
      const { model, a, b, c } = parametersOf(prior, drawFromPrior(prior, random));
      const steps = b.map((step, k) => item.b[k] ?? step);
      if (model === 'GR') steps.sort((x, y) => x - y);
      return {
        parameters: { model, a: item.a ?? a, b: steps, c: item.c ?? c },
        time: times.get(item.id) ?? known[Math.floor(random() * known.length)] ?? null,
        miskeyed: miskeyed.includes(item.id),
      };
    }),
  };
}

/** A simulee answers an item the same way wherever it comes, so designs can be compared on them. */
export function answerTo(program: Program, truth: Truth, simulee: Simulee, shown: ItemRef): Answer {
  const { id } = itemOf(program, shown);
  const hidden = shown.role === 'field-test' ? truth.fieldTest[shown.item] : null;
  if (simulee.trueTheta === null) {
    const answer = (hidden ? simulee.fieldTestAnswers : simulee.answers).find(
      ({ item }) => item === shown.item,
    );
    if (!answer) throw new Error(`Examinee "${simulee.id}" was given the excluded item "${id}".`);
    return answer;
  }
  const random = seededRandom(simulee.seed, 'score', id);
  const model = hidden
    ? responseModel(hidden.parameters, program.settings.scaling)
    : program.items[shown.item];
  const score = drawScore(model, simulee.trueTheta, random());
  const time = hidden ? hidden.time : program.times.get(id);
  const speed = time ? SPEED_SD * standardNormal(seededRandom(simulee.seed, 'speed')) : 0;
  return {
    score: hidden?.miskeyed ? model.b.length - score : score,
    seconds: time ? Number(drawSeconds(time, speed, standardNormal(random)).toPrecision(4)) : null,
  };
}
