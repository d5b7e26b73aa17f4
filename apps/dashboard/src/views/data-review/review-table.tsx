import { Checkbox, Group, Progress, Text } from '@mantine/core';
import { useState, type ReactNode } from 'react';
import { parametersIn } from '../../charts/field-test';
import { fixed, percent, whole } from '../../format';
import { api, type ResponseBody } from '../../live/api';
import { useGet, useMayChange } from '../../live/queries';
import { controls, DataTable, type Column } from '../../parts/data-table';
import { DownloadButton } from '../../parts/download-button';
import { FieldTestStatus, standingOf, type FieldTestItem } from '../../parts/field-test-status';
import { basisOf } from '../../parts/item-statistics';
import { Link, Panel, tagList } from '../../parts/layout';
import { href } from '../../router';
import { ReviewButtons } from './decisions';
import { ReviewOptionsPanel } from './options';

type Table = ResponseBody<'/v1/programs/{id}/field-test/review'>;
type Row = FieldTestItem & Partial<Pick<Table['items'][number], 'statistics' | 'difClass'>>;
type Flag = Row['flags'][number];

const FLAGS: Record<Flag, string> = {
  'low-a': 'Low a',
  'extreme-b': 'Extreme b',
  'high-c': 'High c',
  'low-correlation': 'Correlation',
  'extreme-mean-score': 'Mean score',
  infit: 'Infit',
  outfit: 'Outfit',
  misfit: 'Misfit',
  dif: 'DIF',
  'wrong-key': 'Key may be',
};
const PARAMETER_FLAGS: Partial<Record<string, Flag>> = { a: 'low-a', b: 'extreme-b', c: 'high-c' };
const STATISTICS = [
  ['Mean', 'meanScore', 'extreme-mean-score'],
  ['Corr.', 'correlation', 'low-correlation'],
  ['Infit', 'infit', 'infit'],
  ['Outfit', 'outfit', 'outfit'],
] as const;

/** The committee's table. `items` follow the log, and their statistics are fetched again only after an action. */
export function ReviewTablePanel({
  id,
  items,
}: {
  id: string;
  items: readonly FieldTestItem[];
}): ReactNode {
  const { data, error } = useGet('/v1/programs/{id}/field-test/review', { path: { id } }, 'action');
  const [ticked, setTicked] = useState<readonly string[]>([]);
  const mayChange = useMayChange();
  const rows = withStatistics(items, data);
  const chosen = rows.filter(({ itemId }) => ticked.includes(itemId));
  const choice = controls<Row>('Pick', ({ itemId }) => (
    <Checkbox
      size="xs"
      aria-label={`Pick ${itemId}`}
      checked={ticked.includes(itemId)}
      onChange={({ target }) =>
        setTicked(target.checked ? [...ticked, itemId] : ticked.filter((other) => other !== itemId))
      }
    />
  ));
  const basis = data
    ? basisOf(data)
    : error
      ? `There are no statistics: ${error.message}`
      : 'The statistics are being worked out.';
  return (
    <>
      <Panel
        title="Items"
        note={`Estimates are posterior means ± one SD. Open an item to see its intervals narrow. ${basis}`}
        aside={
          rows.length > 0 && (
            <DownloadButton
              file="review.csv"
              request={() =>
                api.GET('/v1/programs/{id}/field-test/review.csv', {
                  params: { path: { id } },
                  parseAs: 'blob',
                })
              }
            />
          )
        }
      >
        {mayChange && rows.length > 0 && (
          <Group gap="sm" mb="xs">
            <ReviewButtons id={id} items={chosen} onDone={() => setTicked([])} />
            <Text size="xs" c="dimmed">
              {chosen.length > 0
                ? `${whole(chosen.length)} picked`
                : 'Pick items to decide on them.'}
            </Text>
          </Group>
        )}
        <DataTable
          name="Field-test items"
          rows={rows}
          columns={[...(mayChange ? [choice] : []), ...columnsOf(id, rows)]}
          keyOf={({ itemId }) => itemId}
          height={720}
          empty="This program has no field-test items. Add a file whose name starts with “fieldtest”."
        />
        {data && rows.length > 0 && (
          <Text size="xs" c="dimmed" mt="xs">
            {describeThresholds(data.thresholds)}
          </Text>
        )}
      </Panel>
      <ReviewOptionsPanel id={id} items={rows} />
    </>
  );
}

function withStatistics(items: readonly FieldTestItem[], table?: Table): Row[] {
  const byId = new Map(table?.items.map((row) => [row.itemId, row]));
  const ofEstimates = Object.values(PARAMETER_FLAGS);
  return items.map((item) => {
    const row = byId.get(item.itemId);
    if (row?.round !== item.round) return item;
    const flags = [...item.flags, ...row.flags.filter((flag) => !ofEstimates.includes(flag))];
    return { ...item, statistics: row.statistics, difClass: row.difClass, flags };
  });
}

/** A column that would say nothing is left out, and lesser facts go under their column's value. */
function columnsOf(id: string, rows: readonly Row[]): Column<Row>[] {
  const ifAny = (column: Column<Row>): Column<Row>[] => (rows.some(column.value) ? [column] : []);
  return [
    {
      name: 'Item',
      width: 120,
      value: ({ itemId }) => itemId,
      show: ({ itemId, stimulusId, posterior, round }) => (
        <>
          <Link to={href('programs', id, 'field-test', itemId)}>{itemId}</Link>
          <span className="estimate-sd">
            {[stimulusId, posterior?.model, round > 1 && `round ${round}`]
              .filter(Boolean)
              .join(', ')}
          </span>
        </>
      ),
    },
    {
      name: 'Status',
      value: (row) =>
        standingOf(row)
          .map(([, label]) => label)
          .join(', '),
      show: FieldTestStatus,
    },
    {
      name: 'n',
      number: true,
      value: ({ n }) => n,
      show: ({ itemId, status, n, posterior }) => (
        <>
          {whole(n)}
          <Progress
            size="sm"
            aria-label={`Progress of ${itemId}`}
            value={
              status === 'calibrated' || status === 'promoted'
                ? 100
                : Math.min(100, (100 * n) / (posterior?.maxResponses ?? 1))
            }
          />
        </>
      ),
    },
    ...parametersIn(rows).map((name): Column<Row> => ({
      name,
      number: true,
      value: (row) => row[name] ?? null,
      show: (row) => {
        const { mean, sd } = row.posterior?.[name] ?? {};
        if (!sd) return fixed(null);
        return (
          <span>
            {marked(row, PARAMETER_FLAGS[name], fixed(mean))}{' '}
            <span className="estimate-sd">± {fixed(sd)}</span>
          </span>
        );
      },
    })),
    ...STATISTICS.map(([name, key, flag]): Column<Row> => ({
      name,
      number: true,
      value: ({ statistics }) => statistics?.[key] ?? null,
      show: (row) => marked(row, flag, fixed(row.statistics?.[key])),
    })),
    ...ifAny({
      name: 'DIF',
      number: true,
      value: ({ difClass }) => difClass ?? null,
      show: (row) => marked(row, 'dif', row.difClass ?? fixed(null)),
    }),
    {
      name: 'Flags',
      value: (row) => flagNamesOf(row).join(', ') || null,
      show: (row) => tagList(flagNamesOf(row).map((name) => ['warn', name])),
    },
  ];
}

function flagNamesOf({ flags, statistics }: Row): string[] {
  return flags.map((flag) =>
    flag === 'wrong-key' ? `${FLAGS[flag]} ${statistics?.likelyKey}` : FLAGS[flag],
  );
}

function marked({ flags }: Row, flag: Flag | undefined, text: string): ReactNode {
  return flag && flags.includes(flag) ? <span className="flagged">{text}</span> : text;
}

function describeThresholds(limits: Table['thresholds']): string {
  const outside = (
    [least, most]: readonly number[],
    format: (value: number) => string = fixed,
  ): string => `outside ${format(least)} to ${format(most)}`;
  return `Flagged, by the settings under fieldTest.review: a under ${fixed(limits.minA)}, b ${outside(limits.b)}, c over ${fixed(limits.maxC)}, a mean score ${outside(limits.meanScore, percent)} of the highest, a correlation with ability under ${fixed(limits.minCorrelation)}, infit ${outside(limits.infit)}, outfit ${outside(limits.outfit)}, and DIF of class ${limits.dif === 'B' ? 'B or C' : 'C'}. Misfit and a likely wrong key are as in the technical report.`;
}
