import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadSolver } from '@umbra/assembly';
import {
  abilityQuadratureOf,
  Calibration,
  FieldTestAssignments,
  itemReportOf,
  type ItemReport,
} from '@umbra/calibration';
import type { ItemParameters, Quadrature } from '@umbra/irt';
import { loadProgram, type Program } from '@umbra/program';
import { Engine, FieldTesting, itemOnScreen, scoredSteps, type SessionState } from '@umbra/session';
import { simulateAnswer, simulatedExaminees, simulationTruthOf } from '@umbra/simulation';
import { InputError, Problems } from '@umbra/tables';
import { DATA, filesOf } from '@umbra/testing';

export const BATCH = 60;
export const RULES = ['random', 'd-optimal-absolute', 'd-optimal', 'a-optimal'];

/** The published design: 25 items from 250, and three field-test items among the last five. */
export function studyFiles(models: readonly string[] = ['3PL']): Record<string, string> {
  const pool = readFileSync(join(DATA, 'bayes/itempool_bayes_320.csv'), 'utf8').split('\n');
  const batch = Array.from({ length: BATCH }, (_, k) => models[k % models.length]).map(
    (model, k) => `F${k},${model},${/^(GR|G?PC)$/.test(model) ? 4 : 2}`,
  );
  return {
    'itempool.csv': pool.slice(0, 251).join('\n'),
    'constraints.csv': 'TYPE,WHAT,CONDITION,LB,UB\nNumber,Item,,25,25',
    'fieldtest.csv': ['ID,MODEL,CATEGORIES', ...batch].join('\n'),
    'program.yaml': 'exposure: { maxRate: 1 }',
  };
}

async function programOf(
  models: readonly string[] | undefined,
  fieldTest: object,
): Promise<Program> {
  const problems = new Problems();
  const program = await loadProgram(
    filesOf(studyFiles(models)),
    [{ path: ['fieldTest'], value: fieldTest }],
    problems,
  );
  if (!program) throw new InputError(problems.all);
  return program;
}

export interface Test {
  readonly trueTheta: number;
  /** The session at each of its field-test positions. */
  readonly slots: readonly SessionState[];
  readonly ability: Quadrature;
}

/** Field-test items never change the operational ones, so each batch can go into the same adaptive tests. */
export async function operationalTests(examinees: number, meanAbility = 0): Promise<Test[]> {
  const program = await programOf(undefined, {});
  const engine = new Engine(await loadSolver(), program);
  const [offer, truth] = [
    new FieldTestAssignments().assignableItems(program),
    simulationTruthOf(program, ''),
  ];
  const tests = [...simulatedExaminees(examinees, 'study', { mean: meanAbility, sd: 1 })].map(
    (simulee) => {
      const slots: SessionState[] = [];
      let state = engine.start({
        seed: simulee.seed,
        eligibility: [],
        assignableFieldTestItems: offer,
      });
      for (let shown = itemOnScreen(state); shown; shown = itemOnScreen(state)) {
        if (shown.role === 'field-test') slots.push(state);
        state = engine.answer(state, simulateAnswer(program, truth, simulee, shown).score, {
          assignableFieldTestItems: offer,
        });
      }
      return {
        trueTheta: Number(simulee.trueTheta),
        slots,
        ability: abilityQuadratureOf(engine.grid, scoredSteps(state.steps), state.prior),
      };
    },
  );
  engine.dispose();
  return tests;
}

export interface Outcome {
  readonly truth: ItemParameters;
  readonly miskeyed: boolean;
  /** By the number of responses. */
  readonly at: Map<number, ItemReport>;
  readonly last: ItemReport;
}

export interface BatchDesign {
  readonly seed: string;
  readonly assignment: string;
  readonly marks: readonly number[];
  readonly models?: readonly string[];
  readonly targetSd?: Readonly<Record<string, number>>;
  /** Every so many items one has a wrong key. */
  readonly miskeyEvery?: number;
}

/** Calibrates a batch, with truths from the prior, up to the last of the marks. */
export async function calibrateBatch(
  tests: readonly Test[],
  { seed, assignment, marks, models, targetSd, miskeyEvery }: BatchDesign,
): Promise<{ items: Outcome[]; msPerUpdate: number }> {
  const program = await programOf(models, { assignment, targetSd, maxResponses: marks.at(-1) });
  const { fieldTest, fieldTestIds: ids } = program;
  if (!fieldTest) throw new Error('The study has no batch.');
  const solver = await loadSolver();
  const engine = new Engine(solver, program);
  const assigner = new FieldTesting(solver, program, fieldTest, engine.grid, new Set());
  const truth = simulationTruthOf(
    program,
    seed,
    ids.filter((_, k) => miskeyEvery && k % miskeyEvery === 0),
  );
  const [calibration, ledger] = [
    new Calibration(program, fieldTest.items, seed),
    new FieldTestAssignments(),
  ];
  const states = [...calibration.states().values()];
  const snapshots = ids.map(() => new Map<number, ItemReport>());
  let [updates, milliseconds] = [0, 0];

  for (let k = 0; states.some(({ status }) => status === 'collecting'); k++) {
    const { trueTheta, slots, ability } = tests[k % tests.length];
    const simulee = { id: String(k), seed: `${seed}/${k}`, trueTheta, after: k };
    ledger.update(calibration.parameters());
    const offer = ledger.assignableItems(program);
    const steps: { item: number; score: number }[] = [];
    for (const slot of slots) {
      const item = assigner.assign(
        {
          ...slot,
          fieldTest: slot.fieldTest && { ...slot.fieldTest, seed: simulee.seed, steps, next: null },
        },
        offer,
      );
      if (item === null) break;
      ledger.record(program, ids[item]);
      steps.push({
        item,
        score: simulateAnswer(program, truth, simulee, { role: 'field-test', item }).score,
      });
    }
    const responses = steps.map(({ item, score }) => ({ itemId: ids[item], score, seconds: null }));
    const started = performance.now();
    calibration.add({ session: simulee.id, responses: [], fieldTest: { responses, ability } });
    milliseconds += performance.now() - started;
    updates += steps.length;
    for (const { item } of steps)
      if (marks.includes(states[item].fit.n))
        snapshots[item].set(states[item].fit.n, itemReportOf(states[item]));
  }
  engine.dispose();
  const items = truth.fieldTest.map(({ parameters, miskeyed }, k) => ({
    truth: parameters,
    miskeyed,
    at: snapshots[k],
    last: itemReportOf(states[k]),
  }));
  return { items, msPerUpdate: milliseconds / updates };
}

/** 1 for each 95% interval that holds the truth at `n` responses, and 0 for each that does not. */
export function coverage(items: readonly Outcome[], n: number): number[] {
  return items.flatMap(({ truth, at }) => {
    const found = at.get(n);
    const pairs = found
      ? [
          [found.a, truth.a] as const,
          [found.c, truth.c] as const,
          ...found.steps.map((step, k) => [step, truth.b[k]] as const),
        ]
      : [];
    return pairs
      .filter(([{ sd }]) => sd > 0)
      .map(([{ low, high }, value]) => Number(low <= value && value <= high));
  });
}
