import { itemReportOf } from '@umbra/calibration';
import { locationOf } from '@umbra/irt';
import type { SimulatedServices } from '@umbra/simulation';
import type { Cell } from '@umbra/tables';
import type { WrongKey } from './option-analysis';

export type FieldTestSummary = Record<'collecting' | 'calibrated' | 'retracted', number>;

/** The number of field-test items in each status. Null if the program has none. */
export function fieldTestSummary({ calibration }: SimulatedServices): FieldTestSummary | null {
  const counts = { collecting: 0, calibrated: 0, retracted: 0 };
  for (const { status } of calibration.states().values()) counts[status]++;
  return calibration.states().size > 0 ? counts : null;
}

export function fieldTestRows(
  { calibration, truth }: SimulatedServices,
  examinees: number,
  wrongKeys: readonly WrongKey[] = [],
): Cell[][] {
  const items = [...calibration.states()].map(([id, state]) => ({
    id,
    received: state.received,
    ...itemReportOf(state),
  }));
  const most = items.reduce((steps, item) => Math.max(steps, item.steps.length), 0);
  const steps = most > 1 ? Array.from({ length: most }, (_, k) => k) : [];
  const withD = items.some(({ d }) => d);
  const header =
    'item_id,status,n,a,b,c,a_sd,b_sd,c_sd,model,reason,exposure_rate,alpha,beta,true_a,true_b,true_c';
  return [
    [
      ...header.split(','),
      ...steps.flatMap((k) => [`b${k + 1}`, `b${k + 1}_sd`]),
      ...(withD ? ['d', 'd_sd', 'true_d'] : []),
    ],
    ...items.map(
      ({ id, status, n, a, b, c, d, model, retraction, received, time, steps: own }, item) => {
        const known = truth?.fieldTest[item].parameters;
        return [
          id,
          status,
          n,
          a.mean,
          b.mean,
          c.mean,
          a.sd,
          b.sd,
          c.sd,
          model,
          [retraction?.reason, wrongKeys.find(({ itemId }) => itemId === id)?.message]
            .filter(Boolean)
            .join(' ') || null,
          received / examinees,
          time?.alpha ?? null,
          time?.beta ?? null,
          ...(known ? [known.a, locationOf(known), known.c] : [null, null, null]),
          ...steps.flatMap((k) => [own[k]?.mean ?? null, own[k]?.sd ?? null]),
          ...(withD ? [d?.mean ?? 1, d?.sd ?? 0, known ? (known.d ?? 1) : null] : []),
        ];
      },
    ),
  ];
}
