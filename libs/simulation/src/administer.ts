import type { SolverPath } from '@umbra/assembly';
import { violationsOf } from '@umbra/blueprint';
import type { Eligibility, Exposure } from '@umbra/eligibility';
import { drawScore, type Estimate } from '@umbra/irt';
import type { Program } from '@umbra/program';
import { seededRandom } from '@umbra/random';
import { exposureOf, type Engine } from '@umbra/session';
import { unanswered, type Simulee } from './simulees';

interface Answer {
  readonly score: number;
  readonly seconds: number | null;
}

export interface TestRecord {
  readonly id: string;
  readonly trueTheta: number | null;
  /** Each with the estimate after it, and with what settled the shadow test before it. */
  readonly responses: readonly (Answer & { item: number; estimate: Estimate; path: SolverPath })[];
  readonly estimate: Estimate;
  readonly exposure: Exposure;
  readonly violations: readonly string[];
  /** Spent in the engine. */
  readonly milliseconds: number;
}

/** Takes one simulee through a whole test, by the very steps of a live session. */
export function administer(
  engine: Engine,
  simulee: Simulee,
  eligibility: Eligibility,
  clock: () => number,
): TestRecord {
  const { program } = engine;
  const excluded = simulee.trueTheta === null ? unanswered(program, simulee.answers) : [];
  const responses: TestRecord['responses'][number][] = [];

  let started = clock();
  let state = engine.start({ seed: simulee.seed, eligibility, excluded });
  let milliseconds = clock() - started;
  while (state.next) {
    const { item, path } = state.next;
    const { score, seconds } = answerTo(program, simulee, item);
    started = clock();
    state = engine.answer(state, score);
    milliseconds += clock() - started;
    responses.push({ item, score, seconds, estimate: state.estimate, path });
  }
  return {
    id: simulee.id,
    trueTheta: simulee.trueTheta,
    responses,
    estimate: state.estimate,
    exposure: exposureOf(program, state),
    violations: violationsOf(
      program.blueprint,
      responses.map(({ item }) => item),
    ),
    milliseconds,
  };
}

/** A simulee answers an item the same way wherever it comes, so designs can be compared on them. */
export function answerTo({ items, itemIds }: Program, simulee: Simulee, item: number): Answer {
  if (simulee.trueTheta !== null) {
    const uniform = seededRandom(simulee.seed, 'score', itemIds[item])();
    return { score: drawScore(items[item], simulee.trueTheta, uniform), seconds: null };
  }
  const answer = simulee.answers.find((recorded) => recorded.item === item);
  if (!answer)
    throw new Error(`Examinee "${simulee.id}" was given the excluded item "${itemIds[item]}".`);
  return answer;
}
