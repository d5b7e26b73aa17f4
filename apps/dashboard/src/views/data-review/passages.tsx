import type { ReactNode } from 'react';
import { whole } from '../../format';
import { controls, DataTable, numbers, type Column } from '../../parts/data-table';
import { standingOf, type FieldTestItem } from '../../parts/field-test-status';
import { Panel, tagList, type Tone } from '../../parts/layout';
import { ReviewButtons } from './decisions';

interface Passage {
  readonly stimulusId: string;
  readonly items: FieldTestItem[];
}

/** The passages that have items in the field test, each of which can be judged as a set. */
export function PassagesPanel({
  id,
  items,
}: {
  id: string;
  items: readonly FieldTestItem[];
}): ReactNode {
  const inFieldTest = items.filter(({ status }) => status !== 'promoted');
  const passages = [...new Set(inFieldTest.flatMap(({ stimulusId }) => stimulusId ?? []))].map(
    (stimulusId) => ({
      stimulusId,
      items: inFieldTest.filter((item) => item.stimulusId === stimulusId),
    }),
  );
  const columns: Column<Passage>[] = [
    { name: 'Passage', value: ({ stimulusId }) => stimulusId },
    numbers('Items', (passage) => passage.items.length),
    {
      name: 'Status',
      value: (passage) =>
        tallyOf(passage)
          .map(([, label]) => label)
          .join(', '),
      show: (passage) => tagList(tallyOf(passage)),
    },
    controls('Review', (passage) => <ReviewButtons id={id} {...passage} />),
  ];
  return (
    passages.length > 0 && (
      <Panel
        title="Passages"
        note="A new passage is promoted as a set, once none of its items is collecting."
      >
        <DataTable
          name="Field-test passages"
          rows={passages}
          columns={columns}
          keyOf={({ stimulusId }) => stimulusId}
          empty=""
        />
      </Panel>
    )
  );
}

/** As in "3 calibrated" and "1 rejected". */
function tallyOf({ items }: Passage): [Tone, string][] {
  const tags = items.flatMap(standingOf);
  return [...new Set(tags)].map((tag) => [
    tag[0],
    `${whole(tags.filter((other) => other === tag).length)} ${tag[1].toLowerCase()}`,
  ]);
}
