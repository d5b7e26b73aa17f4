import {
  estimateAbility,
  type Estimate,
  type PoolGrid,
  type Response,
  type ScoringMethod,
} from '@umbra/irt';

/** The score without these items, or null if no response is left. The shorter test need not meet the blueprint. */
export function scoreWithout(
  grid: PoolGrid,
  responses: readonly Response[],
  scoring: ScoringMethod,
  items: readonly number[],
): Estimate | null {
  const rest = responses.filter(({ item }) => !items.includes(item));
  return rest.length > 0 ? estimateAbility(grid, rest, scoring) : null;
}
