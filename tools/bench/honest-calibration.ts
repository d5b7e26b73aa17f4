import { abilityQuadratureOf, Calibration, itemReportOf, populationOf } from '@umbra/calibration';
import { drawScore, responseModel, type Quadrature, type ResponseModel } from '@umbra/irt';
import { poolGridOf, type FieldTestItem, type Program } from '@umbra/program';
import { seededRandom, standardNormal } from '@umbra/random';
import { recordedResponses } from '@umbra/scoring';
import { realExam, shuffled } from './real-exam';
import { detail, mean, percent, report } from './report';
import { quickTest, timedScience } from './security-study';

interface Examinee {
  readonly ability: Quadrature;
  readonly scores: readonly { itemId: string; score: number }[];
}

/** Calibration where the examinees are not what the prior says, or come in an awkward order. */
export async function honestCalibration(): Promise<void> {
  const { program } = await timedScience();
  ablerPopulation(program);
  simulatedRetractions(program);
  await realRetractions();
}

function emptyItems(ids: readonly string[]): FieldTestItem[] {
  return ids.map((id) => ({ id, model: '2PL', a: null, b: [null], c: null, stimulusId: null }));
}

function twoParameter(a: number, b: number): ResponseModel {
  return responseModel({ model: '2PL', a, b: [b], c: 0 });
}

/** Each examinee takes an adaptive test of `length` items, and answers all of `truths`. */
function examineesOf(
  program: Program,
  truths: readonly ResponseModel[],
  { count, length, populationMean }: Record<'count' | 'length' | 'populationMean', number>,
): Examinee[] {
  const grid = poolGridOf(program);
  return Array.from({ length: count }, (_, k) => {
    const random = seededRandom('calibration', populationMean, k);
    const theta = populationMean + standardNormal(random);
    const answer = (item: number): { score: number; seconds: null } => ({
      score: drawScore(program.items[item], theta, random()),
      seconds: null,
    });
    const responses = quickTest(program, grid, String(k), answer, length);
    return {
      ability: abilityQuadratureOf(grid, responses, program.settings.prior),
      scores: truths.map((truth, item) => ({
        itemId: String(item),
        score: drawScore(truth, theta, random()),
      })),
    };
  });
}

/** The items' reports. `isWholeLog` does as `umbra analyze` does, and otherwise it is as live. */
function calibrated(
  program: Program,
  examinees: readonly Examinee[],
  isWholeLog = false,
): ReturnType<typeof itemReportOf>[] {
  const { prior } = program.settings;
  const ids = [...new Set(examinees.flatMap(({ scores }) => scores.map(({ itemId }) => itemId)))];
  const population = isWholeLog
    ? populationOf(examinees.map(({ ability }) => ({ ability, prior })))
    : undefined;
  const calibration = new Calibration(program, emptyItems(ids), 'honest', population);
  examinees.forEach(({ ability, scores }, k) => {
    const responses = scores.map((response) => ({ ...response, seconds: null }));
    calibration.add({ session: String(k), responses: [], fieldTest: { responses, ability } });
  });
  return [...calibration.states().values()].map(itemReportOf);
}

function ablerPopulation(program: Program): void {
  const random = seededRandom('abler items');
  const truths = Array.from({ length: 120 }, () =>
    twoParameter(Math.exp(0.25 * standardNormal(random)), 0.5 + standardNormal(random)),
  );
  // Each examinee answers a tenth of the items, so that the items' errors are nearly independent.
  const examinees = examineesOf(program, truths, {
    count: 10_000,
    length: 15,
    populationMean: 1,
  }).map(({ ability, scores }, k) => ({
    ability,
    scores: scores.slice(12 * (k % 10), 12 * (k % 10) + 12),
  }));
  for (const isWholeLog of [false, true]) {
    const reports = calibrated(program, examinees, isWholeLog);
    const bias = mean(reports.map(({ steps }, k) => steps[0].mean - truths[k].b[0]));
    report(
      `1 SD above the prior, with 15 items, ${isWholeLog ? 'by analyze' : 'live'}: b is biased by ${bias.toFixed(3)}`,
      'within 0.05',
      Math.abs(bias) <= 0.05,
    );
  }
}

function ordersOf(examinees: readonly Examinee[]): Record<string, Examinee[]> {
  const thetaOf = ({ ability: { nodes, weights } }: Examinee): number =>
    nodes.reduce((sum, node, k) => sum + node * weights[k], 0);
  const sorted = examinees.toSorted((a, b) => thetaOf(a) - thetaOf(b));
  return {
    'weakest first': sorted,
    'ablest first': sorted.toReversed(),
    'in random order': shuffled(examinees, 'order'),
  };
}

function reportRetractions(name: string, program: Program, examinees: readonly Examinee[]): void {
  for (const [order, ordered] of Object.entries(ordersOf(examinees))) {
    const reports = calibrated(program, ordered);
    const retracted = reports.filter(({ status }) => status === 'retracted');
    report(
      `${name}, ${order}: ${retracted.length} of ${reports.length} are retracted`,
      'at most 1%',
      retracted.length <= 0.01 * reports.length,
    );
    for (const { n, retraction } of retracted) detail(`    after ${n}: ${retraction?.reason}`);
  }
}

/** The items range more widely than the prior does, and half have a lower asymptote that their model lacks. */
function simulatedRetractions(program: Program): void {
  const random = seededRandom('sound items');
  const truths = Array.from({ length: 300 }, (_, k) =>
    responseModel({
      model: '3PL',
      a: 0.5 + 1.5 * random(),
      b: [6 * random() - 3.5],
      c: 0.2 * (k % 2),
    }),
  );
  const examinees = examineesOf(program, truths, { count: 600, length: 30, populationMean: 0 });
  reportRetractions('sound simulated items', program, examinees);

  const miskeyed = examinees.map(({ ability, scores }) => ({
    ability,
    scores: scores.slice(0, 100).map(({ itemId, score }) => ({ itemId, score: 1 - score })),
  }));
  for (const [order, ordered] of Object.entries(ordersOf(miskeyed))) {
    const found = calibrated(program, ordered).map(({ status }) => Number(status === 'retracted'));
    detail(`    with a wrong key, ${order}: ${percent(mean(found))} are retracted`);
  }
}

async function realRetractions(): Promise<void> {
  const { program, examinees } = await realExam();
  const grid = poolGridOf(program);
  const pilot = examinees.map((test) => ({
    ability: abilityQuadratureOf(grid, recordedResponses(test), program.settings.prior),
    scores: recordedResponses(test, 'field-test').map(({ item, score }) => ({
      itemId: program.fieldTestIds[item],
      score,
    })),
  }));
  reportRetractions("the real exam's pilot items", program, pilot);
}
