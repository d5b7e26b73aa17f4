import type { ReactNode } from 'react';
import { IntervalChart, PARAMETER_NAMES, PARAMETERS } from '../charts/field-test';
import { fixed, whole } from '../format';
import { useGet } from '../live/queries';
import { FieldTestStatus } from '../parts/field-test-status';
import { ItemOptionsPanel, WrongKeyNotice } from '../parts/item-options';
import { ItemStatisticsPanel } from '../parts/item-statistics';
import { Empty, Figure, Notice, Page, Panel } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { InBank } from './banks/in-bank';
import { ReviewPanel } from './data-review/decisions';
import { Promotion } from './promotion';
import { QuarantinePanel } from './quarantine';

export function FieldTestItemView({ id, itemId }: { id: string; itemId: string }): ReactNode {
  const query = useGet('/v1/programs/{id}/field-test/items/{itemId}', { path: { id, itemId } });
  return (
    <Page
      title={`Field-test item ${itemId}`}
      note={
        query.data &&
        [
          query.data.posterior?.model,
          query.data.stimulusId !== null && `passage ${query.data.stimulusId}`,
          `round ${query.data.round}`,
        ]
          .filter(Boolean)
          .join(', ')
      }
      aside={query.data && <FieldTestStatus {...query.data} />}
    >
      <Loaded query={query}>
        {(item) => {
          const { status, n, withdrawn, reason, posterior, time, trace, heldBack } = item;
          const free = PARAMETERS.filter((name) => posterior?.[name]?.sd);
          const points =
            posterior && trace.at(-1)?.n !== n ? [...trace, { ...posterior, n }] : trace;
          return (
            <>
              <InBank program={id} itemId={itemId} />
              {item.defect && (
                <Notice tone="warn" title="Retracted">
                  {reason}
                </Notice>
              )}
              <WrongKeyNotice
                id={id}
                itemId={itemId}
                list="fieldTestItems"
                isRetracted={item.defect === 'wrong-key'}
              />
              {heldBack && (
                <Notice tone="info" title="A promotion leaves it out for now">
                  {heldBack}
                </Notice>
              )}
              {status === 'calibrated' && !heldBack && (
                <Promotion id={id} count={1} itemId={itemId} />
              )}
              <div className="figures">
                <Figure
                  label="Responses"
                  value={whole(n)}
                  note={`of ${whole(posterior?.maxResponses ?? null)}${withdrawn ? `, without ${whole(withdrawn)} from flagged tests` : ''}`}
                />
                {free.map((name) => (
                  <Figure
                    key={name}
                    label={PARAMETER_NAMES[name]}
                    value={fixed(posterior?.[name]?.mean)}
                    note={`± ${fixed(posterior?.[name]?.sd)}${name === 'b' && posterior && posterior.steps.length > 1 ? `, with the steps ${posterior.steps.map(({ mean }) => fixed(mean)).join(', ')}` : ''}`}
                  />
                ))}
                <Figure label="Usual time" value={time ? `${whole(Math.exp(time.beta))} s` : '–'} />
              </div>
              <ReviewPanel id={id} item={item} />
              <ItemStatisticsPanel id={id} itemId={itemId} list="fieldTestItems" />
              <ItemOptionsPanel id={id} itemId={itemId} list="fieldTestItems" />
              <Panel title="Estimates as responses came in" note="The band is the 95% interval.">
                {n > 0 ? (
                  <div className="panels" data-three>
                    {free.map((name) => (
                      <IntervalChart key={name} trace={points} parameter={name} />
                    ))}
                  </div>
                ) : (
                  <Empty>No response has arrived yet.</Empty>
                )}
              </Panel>
              {status !== 'promoted' && <QuarantinePanel id={id} itemId={itemId} />}
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}
