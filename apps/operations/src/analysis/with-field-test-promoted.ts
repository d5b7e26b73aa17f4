import { stimulusSizeBounds, type Blueprint } from '@umbra/blueprint';
import { calibrationDefinitionOf, parametersOf } from '@umbra/calibration';
import {
  derivedEdition,
  filesOf,
  loadProgram,
  overridesOf,
  withPromotedItems,
  type Program,
  type ProgramSource,
} from '@umbra/program';
import { Problems } from '@umbra/tables';

/**
 * The program's items and blueprint as they would be with its whole field test promoted, which shows
 * the content areas that the new items will supply. Null if none can be promoted.
 */
export async function withFieldTestPromoted(
  source: ProgramSource,
  { fieldTest, settings }: Program,
): Promise<Pick<Program, 'itemIds' | 'blueprint'> | null> {
  if (!fieldTest) return null;
  const items = fieldTest.items.map((item) => {
    const { prior } = calibrationDefinitionOf(item, settings);
    const parameters = parametersOf(prior, prior.mean);
    const errors = { model: parameters.model, a: 0, b: parameters.b.map(() => 0), c: 0 };
    return { id: item.id, parameters, errors };
  });
  const [overrides, edition, problems] = [
    overridesOf(source),
    derivedEdition(source),
    new Problems(),
  ];
  const files = await withPromotedItems(filesOf(source), overrides, items, problems, edition);
  const promoted = await loadProgram(files, overrides, problems, edition);
  return promoted && { itemIds: promoted.itemIds, blueprint: promoted.blueprint };
}

/** The least number of items that a test takes of each passage, by its id. */
export function leastItemsByPassage(blueprint: Blueprint): Map<string, number> {
  return new Map(
    stimulusSizeBounds(blueprint).map(({ fewest }, k) => [blueprint.stimuli[k].id, fewest]),
  );
}
