import { isDeepStrictEqual } from 'node:util';
import type { Blueprint } from '@umbra/blueprint';
import { cutAbilities, type Program } from '@umbra/program';

/** Whether a warm-up with a given seed has the same counts in both programs, so that one serves for both. */
export function haveSameWarmUp(one: Program, other: Program): boolean {
  return isDeepStrictEqual(warmUpInputsOf(one), warmUpInputsOf(other));
}

/**
 * The program, less all that the warm-up does not read. It names what to leave out, so a new field
 * or setting counts as an input until it is listed here.
 */
function warmUpInputsOf(program: Program): object {
  const { settings, design, blueprint } = program;
  const { scores } = settings;
  const hasTerm = (type: string): boolean => design.objective.some((term) => term.type === type);
  const usesCuts = settings.stopping.confidence !== null || hasTerm('cut-score');
  return {
    ...program,
    reading: null,
    errors: null,
    // `items` and `uncertainty` hold the same, as the formulas take it.
    parameters: null,
    families: null,
    // Under time control, `design.times` has them.
    times: null,
    // Simulees of the warm-up get no field-test items.
    fieldTest: null,
    fieldTestIds: null,
    blueprint: withoutNames(blueprint),
    design: {
      ...design,
      subscores: null,
      referenceForm: scores.equateNumberCorrect ? design.referenceForm : null,
    },
    settings: {
      ...settings,
      // These say how the files are read, and the program holds the outcome.
      codePage: null,
      columns: null,
      stepParameters: null,
      pools: null,
      lowestScore: hasTerm('target-score') ? settings.lowestScore : null,
      time: design.times && settings.time,
      scores: {
        cuts: usesCuts ? cutAbilities(scores) : null,
        equating: scores.equateNumberCorrect ? scores.equating : null,
      },
      sessions: { wholePassages: settings.sessions.wholePassages },
      fieldTest: null,
      security: null,
      log: null,
    },
  };
}

/** Ids, labels and places in files serve only for messages. */
function withoutNames({ constraints, softConstraints = [], order, ...rest }: Blueprint): object {
  const unnamed = (constraint: { readonly rules: readonly object[] }): object => ({
    ...constraint,
    id: null,
    label: null,
    place: null,
    percentages: null,
    rules: constraint.rules.map((rule) => ({ ...rule, label: null })),
  });
  return {
    ...rest,
    file: null,
    lengthId: null,
    listColumns: null,
    constraints: constraints.map(unnamed),
    softConstraints: softConstraints.map(unnamed),
    order: {
      ...order,
      items: order.items?.ranks,
      stimuli: order.stimuli?.ranks,
      withinSets: order.withinSets?.ranks,
    },
  };
}
