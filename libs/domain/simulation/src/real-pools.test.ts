import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { diagnose, loadSolver } from '@umbra/assembly';
import { linearModel } from '@umbra/blueprint';
import { estimateAbility, PoolGrid } from '@umbra/irt';
import { parseObjectiveTerm, loadProgram, parseOverride, scoringMethodOf } from '@umbra/program';
import { fixedForms, Engine } from '@umbra/session';
import { Problems } from '@umbra/tables';
import { Checker, DATA, hasData, plainMip, POOLS, readFolder, reference } from '@umbra/testing';
import { parse } from 'csv-parse/sync';
import { runCohorts, inThreadRunner, simulatedExaminees, warmUp } from '.';

(hasData ? describe : describe.skip).each(Object.entries(POOLS))('%s', (folder, name) => {
  let solver, program, checker;
  beforeAll(async () => {
    const files = readFolder(join(DATA, folder));
    solver = await loadSolver();
    program = await loadProgram(files, [parseOverride('exposure.warmUp=60')], new Problems());
    checker = new Checker(files);
  });
  const idsOf = (items) => items.map((item) => program.itemIds[item]);

  test("scores equal TestDesign's", () => {
    const grid = PoolGrid.around(program.items, program.settings.prior);
    const patterns = reference('scoring').pools[name];
    expect(patterns.length).toBeGreaterThan(5);
    for (const { items, scores, eap_wide_grid: eap, bounded_argmax: argmax, mle } of patterns) {
      const responses = items.map((id, k) => ({
        item: program.itemIds.indexOf(id),
        score: scores[k],
      }));
      const estimate = (estimator) =>
        estimateAbility(grid, responses, { ...scoringMethodOf(program, 'final'), estimator });
      const near = ({ theta, se }) => ({
        theta: expect.closeTo(theta, 5),
        se: expect.closeTo(se, 5),
      });
      expect(estimate('eap')).toMatchObject(near(eap));
      expect(estimate('mle')).toEqual({ ...near(argmax), atBound: argmax.at_bound });
      if (mle.converged && !argmax.at_bound) expect(estimate('mle')).toMatchObject(near(mle));
    }
  });

  test("the nine single optima, and the sum over three abilities, equal TestDesign's", () => {
    const { maxinfo, sum_of_three: summed } = reference('optima').pools[name];
    expect(maxinfo).toHaveLength(9);
    for (const { theta, objective } of [...maxinfo, summed]) {
      const form = fixedForms(
        solver,
        program,
        [parseObjectiveTerm({ type: 'information', at: [theta].flat() })],
        [theta].flat(),
      ).forms[0];
      expect(form.objective).toBeCloseTo(objective, 5);
      expect(checker.broken(idsOf(form.items))).toEqual([]);
    }
  });

  test("given the peer's answers, the first item and most others are the peer's", () => {
    const engine = new Engine(solver, program);
    const traces = parse(readFileSync(join(DATA, 'reference/simulation_traces.csv')), {
      columns: true,
    });
    let same = 0;
    for (const trace of traces
      .filter(({ pool, exposure }) => pool === name && exposure === 'NONE')
      .slice(0, 20)) {
      const [items, scores] = [trace.items.split(' '), trace.scores.split(' ').map(Number)];
      let state = engine.start({ seed: '', eligibility: [] });
      expect(program.itemIds[state.next.item]).toBe(items[0]);
      while (state.next && program.itemIds[state.next.item] === items[state.steps.length]) {
        state = engine.answer(state, scores[state.steps.length]);
      }
      same += state.steps.length;
    }
    engine.dispose();
    // The peer's coarser grid, its gap of 5% on reading and its earlier closing of a passage part the ways.
    expect(same / (20 * program.blueprint.length)).toBeGreaterThan(
      folder === 'reading' ? 0.3 : 0.9,
    );
  });

  test('with exposure control, shadow tests equal the plain MIP and delivered tests meet the blueprint', async () => {
    const solved = [];
    const engine = new Engine(solver, program, (request, assembly) =>
      solved.push({ request, assembly }),
    );
    const runner = inThreadRunner(engine, () => 0);
    const counts = await warmUp(runner, program.settings, 'w', () => undefined);
    solved.length = 0;
    let tests = 0;
    for await (const { responses } of runCohorts(
      runner,
      program.settings.exposure,
      counts,
      simulatedExaminees(60, 't', { mean: 0, sd: 1.5 }),
      1,
    )) {
      expect(checker.broken(idsOf(responses.map(({ item }) => item)))).toEqual([]);
      tests++;
    }
    engine.dispose();
    expect(tests).toBe(60);

    const model = linearModel(program.blueprint);
    const sample = (path) =>
      solved
        .filter(({ assembly }) => assembly.path === path)
        .filter((_, k, all) => k % Math.ceil(all.length / 16) === 0);
    expect(sample('branch').length).toBeGreaterThan(10);
    for (const { request, assembly } of [...sample('lp'), ...sample('branch')]) {
      const [found, best] = [assembly.units, plainMip(solver, model, request, 'exact')()].map(
        (units) => ({
          penalty: units.reduce((sum, unit) => sum + (request.penalties.get(unit) ?? 0), 0),
          value: units.reduce((sum, unit) => sum + (request.values[unit] ?? 0), 0),
        }),
      );
      expect(found.penalty).toBe(best.penalty);
      expect(Math.abs(found.value / best.value - 1)).toBeLessThanOrEqual(1e-4);
    }
  });

  test('the forced items are found, the accidental one too', () => {
    const { forced, conflict } = diagnose(
      solver,
      program,
      { maxRate: 0.25, unusable: false },
      new Problems(),
    );
    expect({ forced, conflict }).toEqual({
      forced: folder === 'science' ? ['SC00003', 'SC00004', 'SC00421'] : [],
      conflict: [],
    });
  });
});
