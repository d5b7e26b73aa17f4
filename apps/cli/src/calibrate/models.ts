import type { BankItem } from '@umbra/bank-calibration';
import { MODEL_PARAMETERS, MODELS, type ModelName } from '@umbra/irt';
import { modelProblem, readModelFile, statedModel, type ItemModel } from '@umbra/program';
import { InputError, TABLE_EXTENSIONS, type Problems } from '@umbra/tables';
import { mode } from 'simple-statistics';
import { readSourceFile } from '../files';

/** What `--model` and the linked pool say of the items' models. */
export interface ModelChoice {
  /** The items that a pool or a file of models names. */
  readonly listed: readonly (ItemModel & Pick<BankItem, 'known' | 'time'>)[];
  /** The models of the log's other items. Null if those are left out. */
  readonly others: Pick<ItemModel, 'model' | 'withSteps'> | null;
}

/** `stated` is a model, two models with a comma between them, or the path of a file of models. */
export async function modelChoiceOf(
  stated: string | undefined,
  linked: readonly BankItem[],
  problems: Problems,
): Promise<ModelChoice> {
  if (stated === undefined) return { listed: linked, others: usualModelsOf(linked) };
  const isFile = TABLE_EXTENSIONS.some((ending) => stated.toLowerCase().endsWith(ending));
  if (!isFile && !/[/\\]|\.txt$/.test(stated))
    return { listed: linked, others: namedModels(stated) };
  const inFile = await readModelFile(await readSourceFile(stated), problems);
  if (!inFile) throw new InputError(problems.all);
  const inPool = new Set(linked.map(({ id }) => id));
  return { listed: [...linked, ...inFile.filter(({ id }) => !inPool.has(id))], others: null };
}

function isPolytomous(model: ModelName): boolean {
  return MODEL_PARAMETERS[model].polytomous;
}

function namedModels(stated: string): ModelChoice['others'] {
  const refuse = (message: string): never => {
    throw InputError.at({ file: '--model' }, message);
  };
  const models = stated.split(/\s*[,+]\s*/).map((name) => {
    const { name: model, withSteps } = statedModel(name.trim()) ?? {};
    if (statedModel(name.trim())?.ratingScale)
      refuse(
        'Umbra does not estimate the rating scale model. PC gives each item steps of its own.',
      );
    return model && !/^\d+$/.test(name)
      ? { model, withSteps }
      : refuse(`${modelProblem(name)} It may also be a file of models, such as models.csv.`);
  });
  if (models.length === 1) return models[0];
  const [model, withSteps] = [false, true].map(
    (wanted) => models.find((one) => isPolytomous(one.model) === wanted)?.model,
  );
  if (models.length === 2 && model && withSteps) return { model, withSteps };
  return refuse(
    `Name one model for items with two scores, and one of ${MODELS.filter(isPolytomous).join(', ')} for those with more, as in 2PL,GPC. For any other mix, give a file with the columns ID and MODEL.`,
  );
}

/** A new item gets the model that the pool uses most for items like it. */
function usualModelsOf(pool: readonly BankItem[]): ModelChoice['others'] {
  const [model, withSteps] = [false, true].map((hasSteps) => {
    const alike = pool.filter(({ steps }) => steps > 1 === hasSteps);
    return alike.length > 0
      ? MODELS[mode(alike.map((item) => MODELS.indexOf(item.model)))]
      : undefined;
  });
  const either = model ?? withSteps;
  return either ? { model: either, withSteps } : null;
}

export function takesSteps({ model, withSteps }: Pick<ItemModel, 'model' | 'withSteps'>): boolean {
  return isPolytomous(withSteps ?? model);
}

/** The log's items with their models. They start with the listed ones. */
export function itemsWithModels(
  { listed, others }: ModelChoice,
  items: readonly { id: string; steps: number }[],
): BankItem[] {
  return items.flatMap(({ id, steps }, k) => {
    const choice = listed.at(k) ?? others;
    if (!choice) return [];
    const { known, time } = listed.at(k) ?? {};
    return { id, steps, known, time, model: (steps > 1 && choice.withSteps) || choice.model };
  });
}
