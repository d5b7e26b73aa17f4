import { Button } from '@mantine/core';
import type { ReactNode } from 'react';
import { optionName, OptionsChart, type Options } from '../charts/options';
import { counted, fixed, percent } from '../format';
import { href } from '../router';
import { DataTable, numbers, type Column } from './data-table';
import { IfMayChange } from './if-may-change';
import { useItemStatistics, type OfItem } from './item-statistics';
import { Notice, Panel } from './layout';

/** Names the option that the able prefer. A retraction for a wrong key needs no further evidence. */
export function WrongKeyNotice({
  id,
  itemId,
  list,
  isRetracted,
}: OfItem & { isRetracted?: boolean }): ReactNode {
  const item = useItemStatistics(id, itemId).data?.[list].at(0);
  const preferred = item?.options?.preferred;
  if (!preferred || !(item.likelyKey ?? isRetracted)) return null;
  return (
    <Notice tone="warn" title={`The key may be ${preferred.option}`}>
      <div>
        {preferred.message} Read the item before you decide.{' '}
        {list === 'items'
          ? 'A new key scores every recorded option again, and you see who would move first.'
          : 'If the key is wrong, send the item back, mend its key, and start a new round.'}
      </div>
      {list === 'items' && (
        <IfMayChange>
          <Button
            component="a"
            variant="default"
            mt="xs"
            href={href('programs', id, 'corrections', itemId)}
          >
            Give it a new key
          </Button>
        </IfMayChange>
      )}
    </Notice>
  );
}

/** Nothing, for an item without recorded options. */
export function ItemOptionsPanel({ id, itemId, list }: OfItem): ReactNode {
  const options = useItemStatistics(id, itemId).data?.[list].at(0)?.options;
  if (!options) return null;
  const hasBands = options.bands.length > 1;
  return (
    <Panel
      title="Options by ability"
      note={`Of ${counted(options.n, 'response')} with an option. ${
        hasBands
          ? "Ability is from the test's other items, in bands of equal size. The key's share should rise with it."
          : 'They are too few to be split by ability.'
      }`}
    >
      {hasBands && <OptionsChart {...options} />}
      <DataTable
        name="Options"
        rows={options.rows}
        columns={optionColumns(options.bands.length)}
        keyOf={(_, place) => place}
        about={{ Item: itemId }}
        empty="No option has been recorded."
      />
    </Panel>
  );
}

/** Items differ in their number of bands, so a row's last band is always in the last column. */
export function optionColumns<Row extends Options['rows'][number]>(bands: number): Column<Row>[] {
  const last = bands - 1;
  const nameOf = (band: number): string =>
    band === 0 ? 'Least able' : band === last ? 'Ablest' : `Band ${band + 1}`;
  const shareIn = ({ shares }: Row, band: number): number | null =>
    shares.length < 2
      ? null
      : ((band === last ? shares.at(-1) : shares.slice(0, -1).at(band)) ?? null);
  return [
    {
      name: 'Option',
      value: optionName,
      show: (row) => (row.isKey ? <b>{optionName(row)}</b> : optionName(row)),
    },
    numbers('n', ({ n }) => n),
    numbers('Share', ({ share }) => share, percent),
    numbers('Correlation', ({ correlation }) => correlation, fixed),
    ...Array.from({ length: bands > 1 ? bands : 0 }, (_, band) =>
      numbers<Row>(nameOf(band), (row) => shareIn(row, band), percent),
    ),
  ];
}
