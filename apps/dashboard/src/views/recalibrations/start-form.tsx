import { Button, Checkbox, Group, Stack, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useState, type ReactNode } from 'react';
import { useAddressValues } from '../../address-values';
import { api, dataOf } from '../../live/api';
import { Panel } from '../../parts/layout';
import { Refused } from '../../parts/loaded';
import { hrefWith } from '../../router';
import { asLocalTime } from '../control/program';

/** An alert's link gives `from` and `item` in the address. */
export function StartForm({ id }: { id: string }): ReactNode {
  const { item, from: suggested = '' } = useAddressValues();
  const [draft, setDraft] = useState({
    from: Number.isNaN(Date.parse(suggested)) ? '' : asLocalTime(suggested, { withSeconds: true }),
    to: '',
    groups: '',
    priors: true,
  });
  const start = useMutation({
    mutationFn({ from, to, groups, priors }: typeof draft) {
      const body = {
        from: new Date(from).toISOString(),
        to: to ? new Date(to).toISOString() : undefined,
        groups: groups.split(',').flatMap((name) => name.trim() || []),
        priors,
      };
      return dataOf(
        api.POST('/v1/programs/{id}/recalibrations', { params: { path: { id } }, body }),
      );
    },
    onSuccess: ({ id: job }) => {
      location.hash = hrefWith({ item }, 'programs', id, 'recalibrations', job);
    },
  });
  const timeField = (field: 'from' | 'to', label: string, description: string): ReactNode => (
    <TextInput
      type="datetime-local"
      label={label}
      description={description}
      max="9999-12-31T23:59"
      step={field === 'from' && suggested ? 1 : undefined}
      required={field === 'from'}
      value={draft[field]}
      onChange={({ target }) => setDraft({ ...draft, [field]: target.value })}
    />
  );
  return (
    <Panel
      title={item ? `Recalibrate, with a look at item ${item}` : 'Recalibrate'}
      note="It estimates the whole pool, and changes nothing until you choose items to update."
    >
      <Stack
        gap="sm"
        renderRoot={(props) => <form {...props} autoComplete="off" />}
        onSubmit={(event) => {
          event.preventDefault();
          start.mutate(draft);
        }}
      >
        <div className="panels" data-three>
          {timeField('from', 'Tests started from', 'In your own time zone.')}
          {timeField('to', 'Until', 'Leave it empty for all since then.')}
          <TextInput
            label="Grouping variables"
            description="Separated by commas. Each group gets its own mean."
            value={draft.groups}
            onChange={({ target }) => setDraft({ ...draft, groups: target.value })}
          />
        </div>
        <Checkbox
          label="Use the priors of the field test, which steady items with few responses"
          checked={draft.priors}
          onChange={({ target }) => setDraft({ ...draft, priors: target.checked })}
        />
        <Refused error={start.error} />
        <Group>
          <Button type="submit" loading={start.isPending}>
            Start the recalibration
          </Button>
        </Group>
      </Stack>
    </Panel>
  );
}
