import { Checkbox, Group, NativeSelect, NumberInput, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { actionRequest, formOf } from '../../live/action-request';
import { api, dataOf, type ResponseBody } from '../../live/api';
import { useGet } from '../../live/queries';
import { useKept } from '../../live/user-scope';
import { ActionForm } from '../../parts/action-form';
import type { StaffAction } from '../../parts/action/staff-action';
import { FileChooser } from '../../parts/file-chooser';
import { Panel } from '../../parts/layout';
import { Refused } from '../../parts/loaded';

type Definition = NonNullable<ResponseBody<'/v1/checks', 'post'>['battery']>;

export const ORDERS = { adaptive: 'Most informative next', fixed: 'Fixed' };
export const SCORINGS = { own: 'Own answers only', earlier: 'With earlier subtests' };

/** `fromFile` is a matrix of battery.yaml, which stands in for the typed correlation. */
interface BatteryDraft {
  readonly id: string;
  readonly programs: readonly string[];
  readonly correlation: number | string;
  readonly fromFile: Pick<Definition, 'correlation' | 'covariance'> | null;
  readonly order: keyof typeof ORDERS;
  readonly scoring: keyof typeof SCORINGS;
}

const NO_BATTERY: BatteryDraft = {
  id: '',
  programs: [],
  correlation: '',
  fromFile: null,
  order: 'adaptive',
  scoring: 'own',
};

async function readBatteryFile(files: readonly File[]): Promise<Omit<BatteryDraft, 'id'>> {
  const { battery, problems } = await dataOf(
    api.POST('/v1/checks', { body: formOf([new File([files[0]], 'battery.yaml')]) }),
  );
  if (!battery)
    throw new Error(
      `${files[0].name}${problems[0].row ? `, line ${problems[0].row}` : ''}: ${problems[0].message}`,
    );
  const { programs, correlation, covariance, order = 'adaptive', scoring = 'own' } = battery;
  const isNumber = typeof correlation === 'number' && !covariance;
  const hasMatrix = !isNumber && (correlation ?? covariance) !== undefined;
  return {
    programs,
    order,
    scoring,
    correlation: isNumber ? correlation : '',
    fromFile: hasMatrix ? { correlation, covariance } : null,
  };
}

export function BatteryForm(): ReactNode {
  const [draft, setDraft] = useKept('battery', NO_BATTERY);
  const change = (fields: Partial<BatteryDraft>): void => setDraft({ ...draft, ...fields });
  const published = useGet('/v1/programs', {}).data?.programs.map(({ id }) => id) ?? [];
  const file = useMutation({ mutationFn: readBatteryFile, onSuccess: change });
  const { programs, correlation, fromFile, order, scoring } = draft;
  const action = (): StaffAction<ResponseBody<'/v1/batteries/{id}', 'put'>> => {
    const id = draft.id.trim();
    if (!id || programs.length < 2 || (!fromFile && correlation === ''))
      throw new Error('Give the battery an id, at least two subtests, and their correlation.');
    const body = {
      programs: [...programs],
      order,
      scoring,
      ...(fromFile ?? { correlation: Number(correlation) }),
    };
    return {
      title: `Publish the battery ${id}?`,
      confirm: 'Yes, publish',
      request: actionRequest('put', '/v1/batteries/{id}', { path: { id } }, body),
      done: ({ version }) => `Version ${version} of ${id} is published`,
    };
  };
  const optionsOf = (labels: Record<string, string>): { value: string; label: string }[] =>
    Object.entries(labels).map(([value, label]) => ({ value, label }));
  return (
    <Panel
      title="Publish a battery"
      note="Its subtests are programs that are already published. Fill in the form, or have it read from a battery’s file."
      aside={
        <FileChooser accept=".yaml,.yml" onFiles={file.mutate}>
          Read battery.yaml
        </FileChooser>
      }
    >
      <ActionForm button="Publish battery" action={action}>
        <Refused error={file.error} />
        <TextInput
          label="The battery’s id"
          maw={320}
          value={draft.id}
          onChange={({ target }) => change({ id: target.value })}
        />
        <Checkbox.Group
          label="Subtests"
          description={
            programs.length > 0
              ? `In the order in which you tick them: ${programs.join(', ')}`
              : 'Tick them in their order.'
          }
          value={[...programs]}
          // A matrix has its rows in the order of the file's programs.
          onChange={(ticked) => change({ programs: ticked, fromFile: null })}
        >
          <Group mt={4}>
            {[...new Set([...published, ...programs])].map((id) => (
              <Checkbox
                key={id}
                value={id}
                label={published.includes(id) ? id : `${id} (not published)`}
              />
            ))}
          </Group>
        </Checkbox.Group>
        <Group align="flex-end">
          <NumberInput
            label="Correlation of every pair"
            placeholder={fromFile ? 'The file’s matrix' : 'As 0.7'}
            hideControls
            allowedDecimalSeparators={['.', ',']}
            value={correlation}
            onChange={(typed) =>
              change({ correlation: typed, fromFile: typed === '' ? fromFile : null })
            }
          />
          <NativeSelect
            label="Order"
            value={order}
            data={optionsOf(ORDERS)}
            onChange={({ target }) => change({ order: target.value as typeof order })}
          />
          <NativeSelect
            label="Scores"
            value={scoring}
            data={optionsOf(SCORINGS)}
            onChange={({ target }) => change({ scoring: target.value as typeof scoring })}
          />
        </Group>
      </ActionForm>
    </Panel>
  );
}
