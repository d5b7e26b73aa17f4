import { linearModel } from '@umbra/blueprint';
import { loadProgram } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, plainMip, randomProgram, subsets, uniforms } from '@umbra/testing';
import { Assembler, diagnose, loadSolver } from '.';

let solver;
beforeAll(async () => {
  solver = await loadSolver();
});

async function load(files) {
  const problems = new Problems();
  const program = await loadProgram(files, [], problems);
  expect(problems.all.filter(({ severity }) => severity === 'error')).toEqual([]);
  return program;
}

const programOf = (attributes, ...constraints) =>
  load(
    filesOf({
      'itempool.csv': `ID,MODEL,PAR1\n${attributes.map((_, i) => `I${i},1PL,0`).join('\n')}`,
      'itemattrib.csv': `ID,X\n${attributes.map((x, i) => `I${i},${x}`).join('\n')}`,
      'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\n${constraints.join('\n')}`,
    }),
  );

/** Like the steps of a session: each request starts from the answer to the one before. */
function* requests({ blueprint }, random, count) {
  const units = [...Array(blueprint.itemCount + blueprint.stimuli.length).keys()];
  let [last, values] = [null, []];
  for (let k = 0; k < count; k++) {
    const coarse = random() < 0.3;
    const share = random() * 0.8;
    // After a small change the last test often stands, and is proved to without the solver.
    const drifts = k % 3 > 0 && random() < 0.7;
    values = Array.from({ length: blueprint.itemCount }, (_, item) =>
      drifts
        ? values[item] * (1 + 0.3 * random())
        : coarse
          ? Math.floor(3 * random())
          : random() ** 2,
    );
    last = yield {
      values,
      required: last?.units.filter(() => random() < 0.2) ?? [],
      forbidden: units.filter((unit) => random() < 0.08 && !last?.units.includes(unit)),
      penalties: new Map(
        units
          .filter(() => !drifts && random() < share)
          .map((unit) => [unit, unit < blueprint.itemCount ? 1 : 2]),
      ),
      previous: last?.units,
      warmStart: last?.warmStart,
    };
  }
}

const worth = (units, { values, penalties }) => ({
  penalty: units.reduce((sum, unit) => sum + (penalties.get(unit) ?? 0), 0),
  value: units.reduce((sum, unit) => sum + (values[unit] ?? 0), 0),
});

/** Checks every answer against `optimum`, and counts how each was settled. */
function compare(program, files, seed, nodeLimit, optimum, paths) {
  const checker = new Checker(files);
  const assembler = new Assembler(solver, program.blueprint, { nodeLimit });
  const steps = requests(program, uniforms(seed + 1000), 8);
  for (let step = steps.next(); !step.done;) {
    const request = step.value;
    const assembly = assembler.assemble(request);
    const best = optimum(request);
    expect([seed, assembly === null]).toEqual([seed, best === null]);
    if (assembly) {
      expect(
        checker.brokenByContent(assembly.units.flatMap((unit) => program.itemIds[unit] ?? [])),
      ).toEqual([]);
      expect(assembly.units).toEqual(expect.arrayContaining(request.required));
      expect(request.forbidden.filter((unit) => assembly.units.includes(unit))).toEqual([]);
      const found = worth(assembly.units, request);
      expect([seed, found.penalty]).toEqual([seed, best.penalty]);
      expect(found.value).toBeGreaterThanOrEqual(best.value / (1 + 1e-4) - 1e-7);
    }
    paths[assembly?.path ?? 'none']++;
    step = steps.next(assembly);
  }
  assembler.dispose();
}

function allTests(files, { itemIds, blueprint }) {
  const checker = new Checker(files);
  return subsets([...itemIds.keys()], blueprint.length)
    .filter((items) => checker.brokenByContent(items.map((item) => itemIds[item])).length === 0)
    .map((items) => [
      ...items,
      ...blueprint.stimuli.flatMap((s, k) =>
        s.items.some((i) => items.includes(i)) ? [itemIds.length + k] : [],
      ),
    ]);
}

test('on random small blueprints, the assembler equals exhaustive search', async () => {
  const paths = { lp: 0, branch: 0, mip: 0, none: 0 };
  for (let seed = 0; seed < 200; seed++) {
    const files = randomProgram(seed, 12, 3 + (seed % 3));
    const program = await load(files);
    const tests = allTests(files, program);
    const optimum = (request) =>
      tests
        .filter(
          (test) =>
            request.required.every((u) => test.includes(u)) &&
            !request.forbidden.some((u) => test.includes(u)),
        )
        .map((test) => worth(test, request))
        .sort((a, b) => a.penalty - b.penalty || b.value - a.value)[0] ?? null;
    compare(program, files, seed, seed % 4 === 0 ? 0 : undefined, optimum, paths);
  }
  for (const count of Object.values(paths)) expect(count).toBeGreaterThan(20);
});

test('with maximin and target goals, it equals exhaustive search', async () => {
  let branched = 0;
  for (let seed = 500; seed < 560; seed++) {
    const files = randomProgram(seed, 12, 4);
    const program = await load(files);
    const tests = allTests(files, program);
    const random = uniforms(seed);
    const curve = () => program.itemIds.map(() => 2 * random());
    const window = (values, target) => [
      { values, offset: -target },
      { values: values.map((value) => -value), offset: target },
    ];
    const maximin = {
      weight: 1,
      ceiling: Infinity,
      sums: [0, 0, 0].map((offset) => ({ values: curve(), offset })),
    };
    const target = {
      weight: 3,
      ceiling: -0.05,
      sums: [...window(curve(), 4), ...window(curve(), 9 * random())],
    };
    const assembler = new Assembler(solver, program.blueprint);
    for (const goals of [[maximin], [target], [maximin, target]]) {
      const penalties = new Map(
        [...program.itemIds.keys()].filter(() => random() < 0.3).map((item) => [item, 1]),
      );
      const request = {
        values: seed % 2 ? curve() : [],
        goals,
        penalties,
        previous: tests[seed % 3],
      };
      const scored = (units) => {
        const sumOf = ({ values, offset }) => worth(units, { values, penalties }).value + offset;
        const { penalty, value } = worth(units, request);
        const least = goals.map(
          ({ weight, ceiling, sums }) => weight * Math.min(ceiling, ...sums.map(sumOf)),
        );
        return { penalty, value: least.reduce((a, b) => a + b, value) };
      };
      const [best] = tests.map(scored).sort((a, b) => a.penalty - b.penalty || b.value - a.value);
      const assembly = assembler.assemble(request);
      expect([seed, assembly === null]).toEqual([seed, !best]);
      if (!assembly) continue;
      const found = scored(assembly.units);
      expect(tests).toContainEqual(assembly.units);
      expect([seed, found.penalty]).toEqual([seed, best.penalty]);
      expect(found.value + 1e-4 * Math.abs(found.value) + 1e-6).toBeGreaterThan(best.value);
      branched += Number(assembly.path === 'branch');
    }
  }
  expect(branched).toBeGreaterThan(60);
});

test('an answer does not depend on what the assembler solved before', async () => {
  let compared = 0;
  for (let seed = 0; seed < 12; seed++) {
    const program = await load(randomProgram(seed, 160, 8));
    const used = new Assembler(solver, program.blueprint);
    const steps = requests(program, uniforms(seed), 8);
    for (let step = steps.next(); !step.done;) {
      const assembly = used.assemble(step.value);
      expect(new Assembler(solver, program.blueprint).assemble(step.value)).toEqual(assembly);
      compared += Number(assembly !== null);
      step = steps.next(assembly);
    }
  }
  expect(compared).toBeGreaterThan(40);
});

test('on pools far larger than the core, it equals the plain MIP', async () => {
  const paths = { lp: 0, branch: 0, mip: 0, none: 0 };
  for (let seed = 0; seed < 40; seed++) {
    const files = randomProgram(seed, 160, 8);
    const program = await load(files);
    const model = linearModel(program.blueprint);
    const optimum = (request) => {
      const units = plainMip(solver, model, request, 'exact')();
      return units && worth(units, request);
    };
    compare(program, files, seed, undefined, optimum, paths);
  }
  expect(paths.branch).toBeGreaterThan(30);
});

test('it takes the fewest ineligible items, even when one more would gain far over M', async () => {
  const program = await programOf(
    [1, 1, 1, 2, 2, 2],
    'L,Number,Item,,3,3',
    'A,AllOrNone,Item,X == 1,,',
  );
  const assembler = new Assembler(solver, program.blueprint);
  expect(
    assembler.assemble({ values: [9, 9, 9, 0, 0, 0], penalties: new Map([[0, 1]]) }).units,
  ).toEqual([3, 4, 5]);
  assembler.dispose();
});

test('out of time, it falls back on the previous test and says so', async () => {
  const random = uniforms(5);
  const weights = Array.from({ length: 300 }, () => 1000 + Math.floor(random() * 1e5));
  const previous = [...Array(20).keys()];
  const sum = weights.slice(0, 20).reduce((a, b) => a + b);
  const { blueprint } = await programOf(
    weights,
    'L,Number,Item,,20,20',
    `S,Sum,Item,X,${sum},${sum}`,
  );
  const assembler = new Assembler(solver, blueprint, { nodeLimit: 0 });
  const request = { values: weights.map(() => random()), timeLimit: 0 };
  expect(assembler.assemble({ ...request, previous })).toMatchObject({
    units: previous,
    path: 'fallback',
  });
  expect(() => assembler.assemble(request)).toThrow(/stopped before/);
  assembler.dispose();
});

test('a huge model, a NaN and 1,000 failing solves leave the solver working, in the same memory', async () => {
  const pairs = Array.from(
    { length: 2900 },
    (_, k) => `E${k},Enemy,Item,"INDEX %in% c(${k + 1}, ${5700 - 2 * (k % 1400)})",,`,
  );
  const huge = await programOf(Array(5700).fill(1), 'L,Number,Item,,40,40', ...pairs);
  const large = new Assembler(solver, huge.blueprint);
  expect(large.assemble({ values: huge.itemIds.map(uniforms(1)) }).units).toHaveLength(40);
  large.dispose();

  const { blueprint } = await programOf(
    [2, 2, 4, 4, 6, 7],
    'L,Number,Item,,2,2',
    'S,Sum,Item,X,9,9',
  );
  const assembler = new Assembler(solver, blueprint, { nodeLimit: 0 });
  expect(() => assembler.assemble({ values: [1, NaN] })).toThrow(/value NaN/);
  const fail = () => expect(assembler.assemble({ values: [1, 2, 3], forbidden: [5] })).toBeNull();
  fail();
  const before = solver.memoryBytes;
  for (let k = 0; k < 1000; k++) fail();
  expect(solver.memoryBytes).toBe(before);
  expect(assembler.assemble({ values: [1, 2, 3] }).units).toEqual([1, 5]);
  assembler.dispose();
});

describe('diagnosis', () => {
  const examine = (program, maxRate = 1) => {
    const problems = new Problems();
    return {
      ...diagnose(solver, program, { maxRate, unusable: true }, problems),
      problems: problems.all,
    };
  };

  test('forced items, unusable items and conflicts agree with exhaustive search', async () => {
    const seen = { conflict: 0, forced: 0, unusable: 0 };
    for (let seed = 300; seed < 400; seed++) {
      const files = randomProgram(seed, 9, 4);
      const program = await load(files);
      const { itemIds } = program;
      const tests = allTests(files, program);
      const found = examine(program);
      for (const kind in seen) seen[kind] += Number(found[kind].length > 0);
      if (tests.length > 0) {
        expect(found).toMatchObject({
          conflict: [],
          forced: itemIds.filter((_, i) => tests.every((test) => test.includes(i))),
          unusable: itemIds.filter((_, i) => !tests.some((test) => test.includes(i))),
        });
        continue;
      }
      const checker = new Checker(files);
      const broken = [...Array(10).keys()]
        .flatMap((size) => subsets(itemIds, size))
        .map((ids) => checker.brokenByContent(ids));
      // Without its length a mean is a sum, which the checker does not know.
      if (/Mean/.test(Buffer.from(files[2].bytes).toString())) continue;
      const canMeet = (ids) => broken.some((list) => !list.some((id) => ids.includes(id)));
      expect(canMeet(found.conflict)).toBe(false);
      for (const id of found.conflict)
        expect(canMeet(found.conflict.filter((other) => other !== id))).toBe(true);
    }
    for (const count of Object.values(seen)) expect(count).toBeGreaterThan(10);
  });

  test('a conflict that only integrality causes is explained, at the rows of its constraints', async () => {
    const program = await programOf(
      [2, 4, 6, 8],
      'L,Number,Item,,2,2',
      'fine,Number,Item,X > 2,0,2',
      'odd,Sum,Item,X,9,9',
    );
    expect(examine(program)).toMatchObject({
      conflict: ['odd'],
      problems: [{ severity: 'error', file: 'constraints.csv', row: 4 }],
    });
  });

  test('an exposure target that a thin category cannot meet is named, with the rate that it can', async () => {
    const program = await programOf(
      [1, 1, 1, ...Array(37).fill(2)],
      'L,Number,Item,,4,4',
      'thin,Number,Item,X == 1,2,2',
    );
    expect(examine(program, 0.25)).toMatchObject({
      exposureFloor: 0.667,
      problems: [
        { severity: 'warning', row: 3, message: expect.stringMatching(/because of thin\./) },
      ],
    });
    expect(examine(program, 0.7).problems).toEqual([]);
  });
});
