import type { Alert } from '@umbra/api';
import { fixed, whole } from '../format';

export type Review = NonNullable<Alert['review']>;

export function rarityOf(
  { subject, kind }: Pick<Alert, 'subject' | 'kind'>,
  { honestRate, observedRate }: Review,
): string {
  // The model is not accurate for rates below one in a million, so those are not given as a number.
  const once =
    honestRate < 1e-6
      ? 'less than once in a million'
      : `about once in ${whole(Number((1 / honestRate).toPrecision(2)))}`;
  if (subject === 'item')
    return `If no item had changed, evidence this strong would turn up somewhere in the pool ${once} tests, or more rarely.`;
  if (subject === 'group')
    return `By the model, an honest group of this size looks like this ${once} groups. That allows for groups that are abler than others, and for ordinary differences in teaching.`;
  const [test, others] =
    kind === 'retake-gain' ? ['retake', 'other retakes'] : ['test', 'earlier tests'];
  const observed =
    observedRate === undefined
      ? ''
      : ` Of this program's ${others}, honest or not, ${fixed(100 * observedRate, 1)}% were at least as unusual.`;
  return `By the model, an honest ${test} looks like this ${once} ${test}s. Real people vary more than the model.${observed}`;
}

export function figureOf(value: number): string {
  return fixed(value, Number.isInteger(value) ? 0 : 1);
}
