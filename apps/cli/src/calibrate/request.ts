import { bankItemsOf, type BankItem, type CalibrationRequest } from '@umbra/bank-calibration';
import { loadProgram, MAX_CATEGORIES, readSettings, type Program } from '@umbra/program';
import { readCalibrationLog, type CalibrationLog } from '@umbra/response-log';
import {
  abbreviatedList,
  counted,
  InputError,
  type Problems,
  type SourceFile,
} from '@umbra/tables';
import { mode } from 'simple-statistics';
import type { FolderOptions } from '../arguments';
import { readProgramFolder, readSourceFile } from '../files';
import type { CommandInput } from '../input';
import { withShareDone } from '../progress';
import { itemsWithModels, modelChoiceOf, takesSteps } from './models';

export interface RequestOptions extends FolderOptions {
  readonly model?: string;
  readonly link?: string;
  readonly priors: boolean;
  readonly groups?: readonly string[];
  readonly referenceGroup?: string;
  readonly maxIterations?: number;
}

export interface LinkedProgram {
  readonly files: readonly SourceFile[];
  readonly program: Program;
}

/** Reads the log, the models and the linked program. */
export async function readRequest(
  input: CommandInput,
  path: string,
  options: RequestOptions,
): Promise<{ request: CalibrationRequest; linked: LinkedProgram | null }> {
  const { problems } = input;
  const { set = [], link, model, priors, maxIterations } = options;
  const files = link === undefined ? null : await readProgramFolder(link);
  const program = files && (await loadProgram(files, set, problems));
  const settings = files ? program?.settings : readSettings(undefined, set, problems);
  if (!settings) throw new InputError(problems.all);

  const choice = await modelChoiceOf(model, program ? bankItemsOf(program) : [], problems);
  const file = await readSourceFile(path);
  const log = await withShareDone(input.withProgress, 'Reading', (onProgress) =>
    readCalibrationLog(
      file,
      {
        settings,
        items: choice.listed,
        otherItems: choice.others ? 'add' : 'leave-out',
        mostSteps: choice.others && takesSteps(choice.others) ? MAX_CATEGORIES - 1 : 1,
        times: program?.times,
        answerKeys: program?.answerKeys,
        groups: options.groups,
        onProgress,
      },
      problems,
    ),
  );
  if (!log) throw new InputError(problems.all);
  input.logReading = log.reading;

  const items = itemsWithModels(choice, log.items);
  const added = items.slice(choice.listed.length).map((item) => `${item.id} (${item.model})`);
  if (program && added.length > 0)
    problems.warning(
      { file: path },
      `The pool lacks ${counted(added.length, 'item')} of the log, which will be new in it: ${abbreviatedList(added)}.`,
    );
  if (program && model !== undefined && items.every(({ known }) => known))
    problems.warning(
      { file: '--model' },
      'It has no effect, since the linked pool gives every item its model.',
    );
  warnOfShortScales(
    items.filter((_, k) => (choice.listed.at(k)?.steps ?? null) === null),
    { path, lowestScore: settings.lowestScore },
    problems,
  );
  const { responses } = log;
  const groups = groupsIn(log, path, options, problems);
  return {
    request: { items, responses, settings, priors, maxIterations, ...groups },
    linked: files && program && { files, program },
  };
}

/** A log cannot show a highest category that no one used, and a live test would then refuse that score. */
function warnOfShortScales(
  items: readonly BankItem[],
  { path, lowestScore }: { path: string; lowestScore: number },
  problems: Problems,
): void {
  const usual = items.length > 2 ? mode(items.map(({ steps }) => steps)) : 0;
  const short = items.filter(({ steps }) => steps < usual).map(({ id }) => id);
  if (short.length > 0 && short.length < items.length / 2)
    problems.warning(
      { file: path },
      `Most items have scores up to ${usual + lowestScore}, but no one has that score on ${abbreviatedList(short)}. They are taken to have fewer categories. If that is an unused category, state their CATEGORIES in a file of models.`,
    );
}

/** Each test's group: its labels in the named variables or, if none is named, in the log's one variable. */
function groupsIn(
  { groups }: CalibrationLog,
  file: string,
  { groups: named = [], referenceGroup }: RequestOptions,
  problems: Problems,
): Pick<CalibrationRequest, 'groups' | 'referenceGroup'> {
  const all = [...groups.keys()];
  // The reader lists the named variables first.
  const variables =
    named.length > 0
      ? all.slice(0, new Set(named).size)
      : all.length === 1
        ? all
        : all.filter((name) => name === 'group');
  if (variables.length === 0 && all.length > 0)
    problems.warning(
      { file },
      `All tests are taken as one group. To give groups their own means and variances, name ${all.join(' or ')} with --groups.`,
    );
  const columns = variables.flatMap((name) => (groups.has(name) ? [groups.get(name) ?? []] : []));
  const labels = columns.at(0)?.map((_, test) => {
    const parts = columns.map((column) => column[test]);
    return parts.includes(null) ? null : parts.join(' / ');
  });
  // Other commands take variable=label.
  const prefix = variables
    .map((name) => `${name}=`)
    .find((text) => referenceGroup?.startsWith(text));
  return { groups: labels, referenceGroup: referenceGroup?.slice(prefix?.length ?? 0) };
}
