import type { Solver } from '@umbra/assembly';
import { unitsOf } from '@umbra/blueprint';
import { poolGridOf, objectiveTermsAt, type Program, type RouteShadowTests } from '@umbra/program';
import { plannedLength } from './length';
import { indexOfNearest, Objectives, type Examinee } from './objective';
import { pickStage } from './pick';
import { undeliverableAfterStage } from './schedule';
import { NO_REQUIREMENTS, ShadowTests } from './shadow-tests';

/** The seconds allowed for each module. A module is assembled only once, so it may take longer than a step. */
const TIME_LIMIT = 20;

/** The design points that may follow a route: any at first, and then only a neighbour. */
function choicesAfter({ settings: { designPoints } }: Program, route: readonly number[]): number[] {
  return [...designPoints.keys()].filter((point) => Math.abs(point - (route.at(-1) ?? point)) <= 1);
}

/** The route that an examinee with this estimate takes into the next stage. */
export function nextRoute(program: Program, route: readonly number[], theta: number): number[] {
  const choices = choicesAfter(program, route);
  return [
    ...route,
    choices[
      indexOfNearest(
        choices.map((point) => program.settings.designPoints[point]),
        theta,
      )
    ],
  ];
}

/** The imagined examinee that a route's module is assembled for: one at its last design point. */
export function examineeForRoute(
  { settings: { designPoints, prior } }: Program,
  route: readonly number[],
): Examinee {
  return { theta: designPoints[route.at(-1) ?? -1] ?? prior.mean, prior, responses: null };
}

/** The program with the shadow test of every route, if it shares them. Each holds the modules before it, and meets the blueprint. */
export function withRouteShadowTests(solver: Solver, program: Program): Program {
  const { blueprint, design } = program;
  if (!design.shared || program.routes) return program;
  const [shadowTests, objectives] = [
    new ShadowTests(solver, program),
    new Objectives(program, poolGridOf(program)),
  ];
  const routes: Record<string, RouteShadowTests[string]> = {};
  const extend = (
    route: readonly number[],
    given: readonly number[],
    previous: readonly number[],
  ): void => {
    const objective = objectives.of(
      objectiveTermsAt(design.objective, given.length + 1),
      examineeForRoute(program, route),
    );
    const requirements = {
      ...NO_REQUIREMENTS,
      required: unitsOf(blueprint, given),
      forbidden: undeliverableAfterStage(program, given),
      previous,
    };
    const units = (routes[route.join()] =
      shadowTests.assemble(objective, requirements, null, TIME_LIMIT)?.units ?? previous);
    const next = [...given, ...pickStage(program, units, given, objective.merits)];
    if (next.length < plannedLength(program, units))
      for (const point of choicesAfter(program, route)) extend([...route, point], next, units);
  };
  try {
    extend([], [], shadowTests.feasibleTest);
    return { ...program, routes };
  } finally {
    shadowTests.dispose();
  }
}
