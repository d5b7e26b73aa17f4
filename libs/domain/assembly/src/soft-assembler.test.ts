import { linearModel, missedConstraints, contentAreasOf, unitsOf } from '@umbra/blueprint';
import { loadProgram } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, plainMip, randomProgram, subsets, uniforms } from '@umbra/testing';
import { assembleForms, diagnose, loadSolver, SoftAssembler } from '.';

let solver;
beforeAll(async () => {
  solver = await loadSolver();
});

/** A random program in which most rows that can have a weight do. */
function weightedProgram(seed, itemCount, [fewest, most], mayBeSoft = /./) {
  const random = uniforms(seed + 500);
  const heavy = random() < 0.3;
  return randomProgram(seed, itemCount, most).map((file) => {
    if (file.name !== 'constraints.csv') return file;
    const [header, , ...rows] = Buffer.from(file.bytes).toString().trim().split('\n');
    if (random() < 0.3) rows.push('M1,MeanOfMatches,Item,WORDS[SECTION >= 2],4,4.5');
    if (rows[0].includes('Stimulus') && random() < 0.3) rows.push('M2,Mean,Stimulus,WORDS,5,6');
    const weighted = rows.map((row) => {
      const soft =
        !/Order|AllOrNone/.test(row) &&
        mayBeSoft.test(row) &&
        (row.startsWith('M') || random() < 0.75);
      return `${row},${soft ? (heavy ? 50 : (0.01 + random() ** 3).toFixed(3)) : ''}`;
    });
    const kept = weighted.filter((row) => !/^M.*,$/.test(row));
    const text = [`${header},WEIGHT`, `C1,Number,Item,,${fewest},${most},`, ...kept].join('\n');
    return { ...file, bytes: Buffer.from(text) };
  });
}

const total = (units, of) => units.reduce((sum, unit) => sum + (of(unit) ?? 0), 0);
const lowest = (tests, of) => {
  const least = Math.min(...tests.map(of));
  return tests.filter((test) => of(test) <= least + 1e-9);
};

test('the test is the one that exhaustive search finds, and its misses are the checker’s', async () => {
  const seen = { lp: 0, branch: 0, mip: 0, missed: 0, ranged: 0, forms: 0 };
  for (let seed = 0; seed < 70; seed++) {
    const lengths = seed % 3 === 0 ? [3, 4] : [4];
    const files = weightedProgram(seed, 10, [lengths[0], 4]);
    const program = await loadProgram(files, [], new Problems());
    if (!program?.blueprint.softConstraints) continue;
    const { blueprint, itemIds } = program;
    const [checker, random] = [new Checker(files), uniforms(seed + 1000)];
    const items = [...itemIds.keys()];
    const idsOf = (units) => units.flatMap((unit) => itemIds[unit] ?? []);
    const all = lengths
      .flatMap((length) => subsets(items, length))
      .filter((test) => checker.brokenByContent(idsOf(test)).length === 0)
      .map((test) => ({ units: unitsOf(blueprint, test), cost: checker.cost(idsOf(test)) }));
    const assembler = new SoftAssembler(solver, blueprint);

    for (let step = 0, last = null; step < 4; step++) {
      const values = items.map(() => random());
      const required = last?.units.filter(() => random() < 0.2) ?? [];
      const forbidden = items.filter((item) => random() < 0.1 && !required.includes(item));
      const avoided = items.filter(() => step === 3 && random() < 0.3);
      const penalties = new Map([
        ...items.filter(() => step > 0 && random() < 0.4).map((item) => [item, 1]),
        ...avoided.map((item) => [item, 13]),
      ]);
      const request = { values, required, forbidden, avoided, penalties, gap: 1e-9 };
      last = assembler.assemble({ ...request, previous: last?.units, warmStart: last?.warmStart });

      const feasible = all.filter(
        ({ units }) =>
          required.every((unit) => units.includes(unit)) &&
          !forbidden.some((unit) => units.includes(unit)),
      );
      expect([seed, last === null]).toEqual([seed, feasible.length === 0]);
      if (!last) continue;
      const loss = ({ units, cost }) => cost - total(units, (unit) => values[unit]);
      const unseen = lowest(feasible, ({ units }) => total(units, (u) => +avoided.includes(u)));
      const affordable = unseen.filter(({ cost }) => cost <= lowest(unseen, loss)[0].cost + 1e-9);
      const penalty = ({ units }) => total(units, (unit) => penalties.get(unit));
      const [best] = lowest(lowest(affordable, penalty), loss);
      expect([seed, step, idsOf(last.units)]).toEqual([seed, step, idsOf(best.units)]);

      const missed = checker.missed(idsOf(last.units));
      const chosen = last.units.filter((unit) => unit < items.length);
      expect(missedConstraints(blueprint, chosen)).toEqual(missed);
      seen[last.path]++;
      seen.missed += Number(missed.length > 0);
      seen.ranged += Number(lengths.length > 1);
    }
    assembler.dispose();

    if (all.length === 0 || seed % 4 > 0) continue;
    const values = items.map(() => random());
    const one = { forms: 1, overlap: 0, gap: 0, timeLimit: 60, clock: () => 0, goals: [] };
    expect(assembleForms(solver, blueprint, { ...one, values }).value).toBeCloseTo(
      Math.max(...all.map(({ units, cost }) => total(units, (unit) => values[unit]) - cost)),
      5,
    );
    seen.forms++;
  }
  expect(Math.min(seen.mip, seen.missed, seen.ranged)).toBeGreaterThan(30);
  expect(Math.min(seen.lp + seen.branch, seen.forms)).toBeGreaterThan(5);
});

test('on larger pools, the net value is the plain MIP’s', async () => {
  let compared = 0;
  for (let seed = 0; seed < 20; seed++) {
    const files = weightedProgram(seed, 80, [12, 12], /^(?!.*(Mean|Per Stimulus))/);
    const program = await loadProgram(files, [], new Problems());
    if (!program?.blueprint.softConstraints) continue;
    const { blueprint, itemIds } = program;
    const random = uniforms(seed);
    const values = itemIds.map(() => random() ** 2);
    const forbidden = [...itemIds.keys()].filter(() => random() < 0.5);
    const soft = blueprint.softConstraints.flatMap(({ rules, weight }) =>
      rules.map((rule) => ({ ...rule, columns: rule.units, coefficients: rule.weights, weight })),
    );
    const plain = plainMip(solver, linearModel(blueprint), { values, forbidden, soft }, 'exact')();
    const assembler = new SoftAssembler(solver, blueprint);
    const ours = assembler.assemble({ values, forbidden });
    assembler.dispose();
    expect(ours === null).toBe(plain === null);
    if (!ours) continue;
    const net = (units) =>
      total(units, (unit) => values[unit]) -
      new Checker(files).cost(units.flatMap((unit) => itemIds[unit] ?? []));
    expect(Math.abs(net(ours.units) - net(plain))).toBeLessThan(1e-3);
    compared++;
  }
  expect(compared).toBeGreaterThan(10);
});

async function read(rows, edition) {
  const problems = new Problems();
  const files = filesOf({
    'itempool.csv': 'ID,MODEL,PAR1\nA,1PL,0\nB,1PL,1\nC,1PL,2\nD,1PL,3',
    'itemattrib.csv': 'ID,X\nA,1\nB,1\nC,2\nD,2',
    'constraints.csv': `CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB,WEIGHT,LABEL\n${rows.join('\n')}`,
  });
  const program = await loadProgram(files, [], problems, edition);
  const diagnosis = program && diagnose(solver, program, { maxRate: 1, unusable: false }, problems);
  return { program, diagnosis, problems: problems.all, text: JSON.stringify(problems.all) };
}

const LENGTH = 'C1,Number,Item,,2,2,,';

test('check warns of soft rows that no test meets, and finds no conflict', async () => {
  const { program, diagnosis, text } = await read([
    LENGTH,
    'C2,Number,Item,X == 1,3,3,5,Algebra',
    'C3,Number,Item,X == 2,2,2,5,',
    'C4,Number,Item,X,1,1,5,Topics',
  ]);
  expect(diagnosis.conflict).toEqual([]);
  expect(text).toContain('No test can meet C2 (Algebra). It has a WEIGHT');
  expect(text).toContain('No test can meet all of C3');
  expect(contentAreasOf(program.blueprint).map(({ label }) => label)).toEqual([
    'Algebra',
    'X == 2',
    'Topics: 1',
    'Topics: 2',
  ]);
});

test('a conflict is told by its labels', async () => {
  const { text } = await read([LENGTH, 'C2,Number,Item,X == 1,3,3,,Algebra']);
  expect(text).toContain('can meet C2 (Algebra).');
});

test('a version of an earlier edition ignores both columns', async () => {
  const { diagnosis, text } = await read([LENGTH, 'C2,Number,Item,X == 1,3,3,high,Algebra'], 2);
  expect(diagnosis.conflict).toEqual(['C2']);
  expect(text).not.toMatch(/Algebra|WEIGHT/);
});

test.each([
  ['C2,Number,Item,,2,2,1,', 'test length cannot be missed'],
  ['C2,Order,Item,X,,,1,', 'An order cannot be missed'],
  ['C2,AllOrNone,Item,X == 1,,,1,', 'AllOrNone has no one unit'],
  ['C2,Enemy,Item,X == 1,,,0,', 'must be above 0'],
  ['C2,Enemy,Item,X == 1,,,high,', 'high'],
])('the weight of %s is refused', async (row, words) => {
  const { program, problems } = await read([LENGTH, row]);
  expect(program).toBeNull();
  expect(problems).toContainEqual(
    expect.objectContaining({ row: 3, column: 'WEIGHT', message: expect.stringContaining(words) }),
  );
});
