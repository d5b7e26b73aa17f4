import type { Output, routes } from '@umbra/api';
import { FEW_RESPONSES } from '@umbra/bank-calibration';
import { warning, type Sentence } from '@umbra/service';
import { abbreviatedList, counted } from '@umbra/tables';
import type { ChosenItem } from './chosen-items';

type Effect = Output<typeof routes.publishRecalibrationDryRun>['effect'];

/** The ids of the program's items that staff should think twice about. */
export type ItemCircumstances = Record<
  'corrected' | 'quarantined' | 'retired' | 'leaked',
  readonly string[]
>;

export function describeEffect({
  tests,
  sampled,
  touched,
  theta,
  scaled,
  levels,
  movedUp,
  movedDown,
}: Effect): Sentence[] {
  const [{ mean, meanAbsolute, largest }, score, digits] = scaled
    ? [scaled, 'scaled score', 2]
    : [theta, 'theta', 3];
  const percent = (share: number): string => `${(100 * share).toFixed(1)}%`;
  const shares = levels.map(
    ({ name, before, after }) => `${name} from ${percent(before)} to ${percent(after)}`,
  );
  return [
    'No recorded score changes.',
    `Of ${sampled ? 'an even sample of ' : "the recalibration's "}${counted(tests, 'scored test')}, ${counted(touched, 'has', 'have')} an updated item.`,
    `With the new parameters, the mean ${score} of them all would change by ${mean.toFixed(digits)}. A test's would move by ${meanAbsolute.toFixed(digits)} on average, and by at most ${Math.abs(largest).toFixed(digits)}.`,
    levels.length > 0 && {
      text: `${counted(movedUp, 'test')} would move up a level, and ${movedDown.toLocaleString('en')} down: ${shares.join(', ')}.`,
      warning: movedUp + movedDown > 0,
    },
  ];
}

export function describeItems(
  items: readonly ChosenItem[],
  { corrected, quarantined, retired, leaked }: ItemCircumstances,
): Sentence[] {
  const about = (
    isMeant: (item: ChosenItem) => boolean,
    sentence: (ids: string) => Sentence,
  ): Sentence => {
    const ids = items.filter(isMeant).map(({ id }) => id);
    return ids.length > 0 && sentence(abbreviatedList(ids));
  };
  return [
    about(
      ({ n }) => n < FEW_RESPONSES,
      (ids) =>
        warning(`With fewer than ${FEW_RESPONSES} responses, the estimates are rough for ${ids}.`),
    ),
    about(
      ({ id }) => leaked.includes(id),
      (ids) =>
        warning(
          `An alert says that ${ids} may have leaked. New parameters do not mend that, and a quarantine does.`,
        ),
    ),
    about(
      ({ id }) => corrected.includes(id),
      (ids) =>
        `The scores of ${ids} go on being corrected, and the new parameters describe the corrected scores.`,
    ),
    about(
      ({ id }) => quarantined.includes(id),
      (ids) => `The quarantine of ${ids} goes on until you end it.`,
    ),
    about(
      ({ id }) => retired.includes(id),
      (ids) => `The retirement of ${ids} goes on until you lift it.`,
    ),
  ];
}
