import { createHash } from 'node:crypto';
import { populationPriorOf, posteriorOf, updatePopulation } from '@umbra/irt';
import { speedOf } from '@umbra/timing';
import { hurriedEndingOf } from './hurried-ending';
import type { EndedTest } from './monitor';
import type { MonitoredVersion } from './monitored-version';
import {
  ABILITY_WINDOW,
  speedGivenAbility,
  updateSpeedRegression,
  type ExamineePopulation,
} from './population';
import { residualsOf, timesIn, type ObservedResponse } from './residuals';

type Analysis = Omit<
  EndedTest,
  'version' | 'session' | 'testsBefore' | 'groupKeys' | 'hasOpenAlert'
>;

/** Computes the estimates that the monitors share. */
export function analyseTest(
  { grid, settings: { prior } }: MonitoredVersion,
  all: readonly ObservedResponse[],
  population: ExamineePopulation,
): Analysis & { addToPopulation(): void } {
  const hurriedEnding = hurriedEndingOf(
    all.map(({ item, score, time, suspect }) => ({
      // Ignore the times of suspect items: a fast answer there may come from knowing the item, and
      // not from hurrying.
      time: suspect ? null : time,
      hasFullMarks: score === grid.items[item].b.length,
    })),
    population.speed.mean,
  );
  const responses = all.slice(0, hurriedEnding?.from);
  const trustedResponses = responses.filter(({ suspect }) => !suspect);

  const posterior = posteriorOf(
    grid,
    trustedResponses,
    populationPriorOf(population.ability, prior),
  );
  const ability = (posterior.mean - prior.mean) / prior.sd;
  const expectedSpeed = speedGivenAbility(population.speed, ability);
  const times = timesIn(trustedResponses);
  const speed = speedOf(times, expectedSpeed.variance, expectedSpeed.mean);
  const residuals = residualsOf(posterior, speed, responses);
  return {
    hurriedEnding,
    responses,
    residuals,
    trustedResponses,
    theta: residuals.reduce((sum, { theta }) => sum + theta, 0) / residuals.length,
    speed,
    expectedSpeed,
    addToPopulation() {
      updatePopulation(population.ability, prior, posterior, ABILITY_WINDOW);
      if (times.length > 0) updateSpeedRegression(population.speed, ability, speed);
    },
  };
}

/** Erasure does not reach the monitors' state, so that holds a short hash in place of each label. */
export function groupKeysOf(groups: Readonly<Record<string, string>> = {}): string[] {
  return Object.entries(groups)
    .map((label) => createHash('sha256').update(JSON.stringify(label)).digest('hex').slice(0, 5))
    .sort();
}
