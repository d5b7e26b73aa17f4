import { linearRegression, standardDeviation } from 'simple-statistics';
import { predictedPriorOf, simulatedExaminees } from './simulees';

test("simulated abilities lie around their predictions with the regression's residual SD", () => {
  const settings = { prior: { mean: 50, sd: 10 }, start: { regression: { residualSd: 6 } } };
  const pairs = [...simulatedExaminees(4000, 'seed', settings.prior)].map((simulee) => [
    predictedPriorOf(settings, simulee).mean,
    simulee.trueTheta,
  ]);
  expect(linearRegression(pairs).m).toBeCloseTo(1, 1);
  expect(standardDeviation(pairs.map(([predicted, theta]) => theta - predicted))).toBeCloseTo(6, 0);
});
