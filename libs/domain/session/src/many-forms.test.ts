import { loadSolver, maxFormsBound } from '@umbra/assembly';
import { loadProgram, parseObjectiveTerm } from '@umbra/program';
import { Problems } from '@umbra/tables';
import { Checker, filesOf, uniforms } from '@umbra/testing';
import { fixedForms } from '.';

const random = uniforms(5);
const ids = [...Array(61).keys()];
const table = (header, row) => [header, ...ids.map(row)].join('\n');
/** Beside the item that all must have, a form needs 2 or 3 items, and 1 or 2 of the 15 scarce and sharp ones. */
const files = filesOf({
  'itempool.csv': table('ID,MODEL,a,b', (k) => `I${k},2PL,${(k < 15 ? 2 : 0.5) + random()},0`),
  'itemattrib.csv': table('ID,SCARCE', (k) => `I${k},${Number(k < 15)}`),
  'constraints.csv':
    'CONSTRAINT_ID,TYPE,WHAT,CONDITION,LB,UB\nL,Number,Item,,3,4\nS,Number,Item,SCARCE == 1,1,2\nI,Include,Item,"ID == ""I60""",,',
});
let solver, program;
beforeAll(async () => {
  [solver, program] = [await loadSolver(), await loadProgram(files, [], new Problems())];
});
const formsOf = (forms, overlap) =>
  fixedForms(solver, program, [parseObjectiveTerm({ type: 'information', at: [0] })], [], {
    forms,
    overlap,
    gap: 0.3,
  })?.forms;

test.each([
  [15, 1],
  [14, 2],
])('%i forms meet the blueprint, and share at most %i items', (count, overlap) => {
  const forms = formsOf(count, overlap).map(({ items }) => items.map((item) => `I${item}`));
  const shares = forms.flatMap((form, k) =>
    forms.slice(0, k).map((other) => form.filter((id) => other.includes(id)).length),
  );
  expect(forms.map((form) => new Checker(files).broken(form))).toEqual(Array(count).fill([]));
  expect(Math.max(...shares)).toBeLessThanOrEqual(overlap);
});

test.each([16, 10_000])('%i forms are refused, as the scarce items allow 15', (forms) => {
  expect(formsOf(forms, 1)).toBeUndefined();
  expect(maxFormsBound(solver, program.blueprint, { forms, overlap: 1 })).toBe(15);
});
