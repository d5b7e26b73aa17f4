import { join } from 'node:path';
import { findConflict, loadSolver } from '@umbra/assembly';
import { loadProgram, parseOverride } from '@umbra/program';
import { Engine } from '@umbra/session';
import { Problems } from '@umbra/tables';
import { Checker, DATA, hasData, readFolder } from '@umbra/testing';
import { runCohorts, inThreadRunner, simulatedExaminees, warmUp } from '.';

const FOLDERS = ['ela', 'math'].flatMap((subject) =>
  [3, 4, 5, 6, 7, 8, 11].map((grade) => `${subject}${grade}`),
);

(hasData ? test : test.skip).each(FOLDERS)(
  'Smarter Balanced %s runs as it is stated, and its tests pass the checker',
  async (folder) => {
    const files = readFolder(join(DATA, 'smarter', folder));
    const [solver, problems] = [await loadSolver(), new Problems()];
    const program = await loadProgram(files, [parseOverride('exposure.warmUp=2')], problems);
    expect(findConflict(solver, program.blueprint, problems)).toEqual([]);
    expect(problems.all.filter(({ message }) => !/has no effect/.test(message))).toEqual([]);

    const engine = new Engine(solver, program);
    const runner = inThreadRunner(engine, () => 0);
    const counts = await warmUp(runner, program.settings, 'w', () => undefined);
    const examinees = simulatedExaminees(3, 't', { mean: 0, sd: 1.5 });
    const broken = [];
    for await (const { responses } of runCohorts(
      runner,
      program.settings.exposure,
      counts,
      examinees,
      1,
    ))
      broken.push(new Checker(files).broken(responses.map(({ item }) => program.itemIds[item])));
    engine.dispose();
    expect(broken).toEqual([[], [], []]);
  },
);
