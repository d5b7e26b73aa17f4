import type { LinearModel, LinearRow } from '@umbra/blueprint';

/**
 * Replaces the rows for enemy pairs with clique rows, one for each group of mutual enemies. The
 * same tests are feasible, with fewer rows, and the relaxation is tighter: it cannot take half of
 * each of three mutual enemies.
 */
export function withEnemyCliques(model: LinearModel): LinearModel {
  const shared = model.rows.slice(0, model.sharedRows);
  const pairs = shared.filter(isEnemyPair);
  const enemies = new Map<number, Set<number>>();
  const unjoined = new Set<number>();
  const key = (a: number, b: number): number => Math.min(a, b) * model.columns + Math.max(a, b);
  for (const {
    columns: [a, b],
  } of pairs) {
    enemies.set(a, (enemies.get(a) ?? new Set<number>()).add(b));
    enemies.set(b, (enemies.get(b) ?? new Set<number>()).add(a));
    unjoined.add(key(a, b));
  }

  const rows = shared.filter((row) => !isEnemyPair(row));
  for (const {
    columns: [a, b],
  } of pairs) {
    if (!unjoined.has(key(a, b))) continue;
    const clique = [a, b];
    for (const unit of enemies.get(a) ?? []) {
      if (clique.every((member) => enemies.get(member)?.has(unit))) clique.push(unit);
    }
    for (const first of clique) for (const second of clique) unjoined.delete(key(first, second));
    rows.push({ columns: clique, coefficients: clique.map(() => 1), lower: 0, upper: 1 });
  }
  return {
    ...model,
    rows: [...rows, ...model.rows.slice(model.sharedRows)],
    sharedRows: rows.length,
  };
}

function isEnemyPair({ coefficients, lower, upper }: LinearRow): boolean {
  return (
    coefficients.length === 2 && coefficients.every((c) => c === 1) && lower <= 0 && upper === 1
  );
}
