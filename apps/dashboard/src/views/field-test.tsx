import { Group, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { counted, day, whole } from '../format';
import { actionRequest, formOf } from '../live/action-request';
import { api, type ResponseBody } from '../live/api';
import { useGet } from '../live/queries';
import { useBeginAction } from '../parts/action/staff-action';
import { DownloadButton } from '../parts/download-button';
import type { FieldTestItem } from '../parts/field-test-status';
import { FileChooser } from '../parts/file-chooser';
import { IfMayChange } from '../parts/if-may-change';
import { Figure, Link, Page, Panel } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { Problems } from '../parts/problems';
import { href } from '../router';
import { DecisionsPanel } from './data-review/decisions';
import { PassagesPanel } from './data-review/passages';
import { PreferredOption } from './data-review/options';
import { ReviewTablePanel } from './data-review/review-table';
import { Promotion } from './promotion';

type Forecast = ResponseBody<'/v1/programs/{id}/field-test'>['forecast'];

const EXPORTS = ['itempool.csv', 'itempool_se.csv', 'itemtime.csv'] as const;

export function FieldTestView({ id }: { id: string }): ReactNode {
  const query = useGet('/v1/programs/{id}/field-test', { path: { id } });
  const begin = useBeginAction();
  const addBatch = (files: File[]): void =>
    begin({
      title: `Add a field-test batch to ${id}?`,
      confirm: 'Yes, add the batch',
      request: actionRequest(
        'post',
        '/v1/programs/{id}/field-test/items',
        { path: { id } },
        formOf(files),
      ),
      details: ({ problems }) => <Problems name="Warnings" problems={problems} />,
      done: ({ version }) => ({
        title: `The batch is in version ${version}`,
        text: 'Test takers get it once that version has warmed up.',
      }),
    });
  const adding = (
    <IfMayChange>
      <FileChooser accept=".csv,.tsv,.xlsx" onFiles={addBatch}>
        Add a batch
      </FileChooser>
    </IfMayChange>
  );

  return (
    <Page
      title="Field test"
      note={`New items that are hidden in the tests of ${id}, and never scored`}
      aside={adding}
    >
      <Loaded query={query}>
        {({ items, forecast }) => {
          const withStatus = (wanted: FieldTestItem['status']): FieldTestItem[] =>
            items.filter(({ status }) => status === wanted);
          const ready = withStatus('calibrated').filter(({ heldBack }) => !heldBack).length;
          const retracted = withStatus('retracted').filter(({ defect }) => defect);
          const reviewed = withStatus('retracted').length - retracted.length;
          return (
            <>
              <div className="figures">
                <Figure
                  label="Collecting"
                  value={whole(withStatus('collecting').length)}
                  note={`${counted(
                    items.reduce((sum, { n }) => sum + n, 0),
                    'response',
                  )} in all`}
                />
                <Figure
                  label="Calibrated"
                  value={whole(withStatus('calibrated').length)}
                  note={`${whole(ready)} ready to promote`}
                />
                <Figure
                  label="Retracted"
                  value={whole(retracted.length)}
                  note={
                    reviewed > 0 ? `and ${whole(reviewed)} rejected or sent back` : 'plainly broken'
                  }
                />
                <Figure
                  label="Promoted"
                  value={whole(withStatus('promoted').length)}
                  note="now in the pool"
                />
                {forecast && <ForecastFigure {...forecast} />}
              </div>
              {ready > 0 && <Promotion id={id} count={ready} />}
              {retracted.length > 0 && (
                <Panel title="Retractions">
                  {retracted.map(({ itemId, n, reason }) => (
                    <Text key={itemId} size="sm" mb={4}>
                      <Link to={href('programs', id, 'field-test', itemId)}>{itemId}</Link>, after{' '}
                      {whole(n)} responses: {reason} <PreferredOption id={id} itemId={itemId} />
                    </Text>
                  ))}
                </Panel>
              )}
              <ReviewTablePanel id={id} items={items} />
              <PassagesPanel id={id} items={items} />
              <DecisionsPanel items={items} />
              {withStatus('calibrated').length + withStatus('promoted').length > 0 && (
                <Panel
                  title="Program files"
                  note="The calibrated and promoted items, for another program's folder."
                >
                  <Group gap="xs">
                    {EXPORTS.map((file) => (
                      <DownloadButton
                        key={file}
                        file={file}
                        request={() =>
                          api.GET('/v1/programs/{id}/field-test/{file}', {
                            params: { path: { id, file } },
                            parseAs: 'blob',
                          })
                        }
                      />
                    ))}
                  </Group>
                </Panel>
              )}
            </>
          );
        }}
      </Loaded>
    </Page>
  );
}

function ForecastFigure({
  responses,
  tests,
  testsPerDay,
  doneOn,
  notGiven,
}: NonNullable<Forecast>): ReactNode {
  const obstacle = notGiven
    ? `no recent test has had the passage of ${notGiven[0]}`
    : 'tests have no field-test items';
  const note =
    tests === null
      ? `${counted(responses, 'more response')} needed, and ${obstacle}`
      : `${counted(tests, 'more test')}, ${testsPerDay > 0 ? `at ${testsPerDay < 1 ? 'under 1' : whole(testsPerDay)} a day` : 'and none was taken in the last week'}`;
  return (
    <Figure
      small
      label="Expected to be done"
      value={doneOn ? day(doneOn) : 'Not known'}
      note={note}
    />
  );
}
