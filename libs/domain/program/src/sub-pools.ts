import { matchingItems, type Attributes } from '@umbra/blueprint';
import type { Problems, SourceLocation } from '@umbra/tables';
import type { Program } from './program';
import type { Settings } from './settings';

/** A part of the pool that a session may be limited to, such as the items that exist in braille. */
export interface SubPool {
  readonly name: string;
  readonly items: readonly number[];
}

function placeOf(name: string): SourceLocation {
  return { file: 'program.yaml', column: `pools.${name}` };
}

export function readSubPools(
  { pools }: Settings,
  attributes: Attributes,
  problems: Problems,
): SubPool[] {
  return Object.entries(pools).map(([name, condition]) => {
    const [place, subject] = [placeOf(name), `The pool "${name}"`];
    const items = matchingItems(condition, attributes, { place, subject }, problems);
    if (items?.length === 0) problems.error(place, `${subject} has no item.`);
    return { name, items: items ?? [] };
  });
}

/**
 * The program as the sessions of one sub-pool get it. A constraint excludes the other items, so
 * items keep their numbers. There is no field test, since new items have not yet been adapted.
 * Null if there is no such pool.
 */
export function programForPool(program: Program, name: string): Program | null {
  const { blueprint, design, items } = program;
  const pool = design.pools.find((one) => one.name === name);
  if (!pool) return null;
  const inside = new Set(pool.items);
  const units = [...items.keys()].filter((item) => !inside.has(item));
  const rule = { kind: 'tally', units, weights: units.map(() => 1), lower: 0, upper: 0 } as const;
  const exclusion = {
    id: `pools.${name}`,
    place: placeOf(name),
    rules: units.length > 0 ? [rule] : [],
  };
  return {
    ...program,
    blueprint: { ...blueprint, constraints: [...blueprint.constraints, exclusion] },
    routes: undefined,
    fieldTest: null,
  };
}

/** The sub-pool that `programForPool` has limited a program to, if any. */
export function subPoolOf({ design, blueprint }: Program): SubPool | undefined {
  return design.pools.find(({ name }) => blueprint.constraints.at(-1)?.id === `pools.${name}`);
}
