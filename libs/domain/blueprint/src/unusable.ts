import { stimulusSizeBounds, type Blueprint } from './blueprint';

/**
 * The units that no test can hold once these are gone: those that a row excludes, a stimulus with
 * too few items left, its items, and the rest of an `AllOrNone` group. It needs no solver, so it
 * misses a unit that only several rows together rule out.
 */
export function unusableUnits(blueprint: Blueprint, gone: Iterable<number>): Set<number> {
  const { itemCount, stimuli, constraints } = blueprint;
  const rules = constraints.flatMap((constraint) => constraint.rules);
  const sizes = stimulusSizeBounds(blueprint);
  const unusable = new Set(gone);
  const add = (units: readonly number[]): void => units.forEach((unit) => unusable.add(unit));

  for (const rule of rules)
    if (rule.kind === 'tally' && rule.weights.every((weight) => weight >= 0))
      add(rule.units.filter((_, k) => rule.weights[k] > rule.upper));
  for (let known = -1; known < unusable.size;) {
    known = unusable.size;
    for (const rule of rules)
      if (rule.kind === 'all-or-none' && rule.units.some((unit) => unusable.has(unit)))
        add(rule.units);
    stimuli.forEach(({ items }, stimulus) => {
      const { fewest, most } = sizes[stimulus];
      const left = items.filter((item) => !unusable.has(item)).length;
      if (Math.min(left, most) < fewest || unusable.has(itemCount + stimulus))
        add([itemCount + stimulus, ...items]);
    });
  }
  return unusable;
}

/** The blueprint with one more constraint, which excludes these units. */
export function excluding(blueprint: Blueprint, excluded: Iterable<number>): Blueprint {
  const units = [...excluded];
  if (units.length === 0) return blueprint;
  const rule = { kind: 'tally', units, weights: units.map(() => 1), lower: 0, upper: 0 } as const;
  const exclusion = { id: 'excluded', place: { file: blueprint.file }, rules: [rule] };
  return { ...blueprint, constraints: [...blueprint.constraints, exclusion] };
}
