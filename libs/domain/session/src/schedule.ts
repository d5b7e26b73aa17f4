import { undeliverableItems } from '@umbra/blueprint';
import { objectiveTermsAt, picksFromCandidates, type Program } from '@umbra/program';
import type { ShadowTestPlan } from './state';

/**
 * Whether items are fixed a stage at a time. A test that is assembled once is one stage. With
 * `sessions.wholePassages`, each passage or discrete item of an adaptive test is one.
 */
export function isStaged(program: Program): boolean {
  return hasFixedStages(program) || program.settings.sessions.wholePassages;
}

export function hasFixedStages({ design: { reassemble } }: Program): boolean {
  return reassemble === 'stages' || reassemble === 'never';
}

/** The items of the last given item's passage that have not been given. */
export function restOfPassage({ blueprint }: Program, given: readonly number[]): number[] {
  const passage = blueprint.stimuli[blueprint.stimulusOf[given[given.length - 1]]];
  return passage?.items.filter((item) => !given.includes(item)) ?? [];
}

/** The items that cannot follow a stage which ends with these. A passage that is handed out whole never resumes. */
export function undeliverableAfterStage(program: Program, given: readonly number[]): number[] {
  return undeliverableItems(program.blueprint, given).concat(
    program.settings.sessions.wholePassages ? restOfPassage(program, given) : [],
  );
}

/** The last position of the stage that holds this one, unless a passage runs past it. */
export function stageEnd(program: Program, position: number): number {
  if (!hasFixedStages(program)) return position;
  const {
    settings: { stages },
    blueprint,
  } = program;
  let end = 0;
  for (const size of stages) if ((end += size) >= position) return end;
  return blueprint.length;
}

/** Whether the shadow test is assembled anew before this position. Positions count operational items. */
export function isReassemblyDue(
  program: Program,
  plan: ShadowTestPlan,
  position: number,
  theta: number,
  insidePassage: boolean,
): boolean {
  const {
    design: { reassemble, objective },
    settings: { shadowTest },
  } = program;
  if (isStaged(program)) return plan.stage.length === 0;
  switch (reassemble) {
    case 'always': {
      // With the same objective, the last shadow test is still the best, and finding that out again is slow.
      const [before, now] = [
        objectiveTermsAt(objective, plan.position),
        objectiveTermsAt(objective, position),
      ];
      const fixed = now.every(({ type, at }) => at !== null || type === 'attribute');
      return (
        !fixed ||
        program.design.times !== null ||
        program.settings.scores.equateNumberCorrect ||
        now.length !== before.length ||
        now.some((term, k) => term !== before[k])
      );
    }
    case 'positions':
      return shadowTest.positions?.includes(position) ?? false;
    case 'interval':
      return (position - 1) % Number(shadowTest.interval) === 0;
    case 'change':
      return Math.abs(theta - plan.theta) > Number(shadowTest.change);
    default:
      return !insidePassage;
  }
}

/** Whether a selection has to carry a plan. The usual design assembles at every step, and needs none. */
export function keepsPlans(program: Program): boolean {
  if (picksFromCandidates(program.settings)) return false;
  const { reassemble, objective } = program.design;
  return (
    isStaged(program) ||
    reassemble !== 'always' ||
    objective.some(({ type, at }) => at !== null || type === 'attribute')
  );
}
