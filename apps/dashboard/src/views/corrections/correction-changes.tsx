import type { ReactNode } from 'react';
import { moment } from '../../format';
import { useGet } from '../../live/queries';
import { Link, Notice, Page, Panel } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { href } from '../../router';
import { effectOf, type Correction } from './correction';
import { MOST_LISTED, ResultChanges } from './result-changes';

/** The results that one correction has changed, whose owners staff may have to tell. */
export function CorrectionChangesView({ id, number }: { id: string; number: number }): ReactNode {
  const query = useGet(
    '/v1/programs/{id}/corrections/{number}',
    { path: { id, number } },
    'update',
  );
  const { data } = query;
  return (
    <Page
      title={`Correction ${number}`}
      note={
        data &&
        `Item ${data.itemId}: ${effectOf(data)}. Made at ${moment(data.at)}, for: ${data.reason}`
      }
      aside={<Link to={href('programs', id, 'corrections')}>All corrections</Link>}
    >
      <Loaded query={query}>
        {(correction) =>
          correction.status === 'done' ? (
            <Changes id={id} correction={correction} />
          ) : (
            <Notice tone="info" title="It is still under way">
              The list appears when it is done.
            </Notice>
          )
        }
      </Loaded>
    </Page>
  );
}

function Changes({ id, correction }: { id: string; correction: Correction }): ReactNode {
  const { number, itemId } = correction;
  const query = useGet(
    '/v1/programs/{id}/corrections/{number}/changes',
    { path: { id, number }, query: { limit: MOST_LISTED } },
    'action',
  );
  return (
    <Panel
      title="Who moved"
      note="Each result as it was just before and after this correction. It may have changed again since."
    >
      <Loaded query={query}>
        {(changes) => (
          <ResultChanges
            program={id}
            about={{ Item: itemId, Correction: effectOf(correction) }}
            changes={changes}
          />
        )}
      </Loaded>
    </Panel>
  );
}
