import { responseModel } from '@umbra/irt';
import type { Program } from './program';
import { uncertaintyOf, usesBayes } from './uncertainty';
import type { UpdatedItem } from './updated-items';

/** The program as it would score tests with these values for some pool items. It reads no files. */
export function withItemParameters(program: Program, updates: readonly UpdatedItem[]): Program {
  const { itemIds, settings } = program;
  const byId = new Map(updates.map((update) => [update.id, update]));
  const parameters = itemIds.map(
    (id, item) => byId.get(id)?.parameters ?? program.parameters[item],
  );
  const uncertainty = itemIds.map((id, item) => {
    const errors = byId.get(id)?.errors;
    return errors
      ? uncertaintyOf(errors, [], settings.scaling)
      : (program.uncertainty[item] ?? null);
  });
  return {
    ...program,
    parameters,
    items: parameters.map((item) => responseModel(item, settings.scaling)),
    uncertainty: usesBayes(settings) ? uncertainty : [],
  };
}
