import { Fieldset, Group, NativeSelect, Text, TextInput } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { useGet } from '../../live/queries';
import { PARAMETERS, type Rescoring } from './rescoring';

export function RescoreFields({
  id,
  itemId,
  value,
  onChange,
}: {
  id: string;
  itemId: string;
  value: Rescoring;
  onChange: (value: Rescoring) => void;
}): ReactNode {
  const [settled] = useDebouncedValue(itemId, 300);
  const query = useGet(
    '/v1/programs/{id}/items/{itemId}',
    { path: { id, itemId: settled } },
    'action',
  );
  if (settled !== itemId || query.isPending)
    return (
      <Text size="sm" c="dimmed">
        Looking the item up
      </Text>
    );
  const { parameters, lowestScore = 0 } = query.data ?? {};
  const currentOf = (name: (typeof PARAMETERS)[number]): string | null => {
    const values = [parameters?.[name] ?? []].flat().map((one) => Number(one.toFixed(4)));
    return values.length > 0 ? `Now ${values.join(' ')}` : null;
  };
  const scores = parameters && [0, ...parameters.b].map((_, k) => String(lowestScore + k));
  return (
    <>
      <Fieldset legend="For a wrong key" p="sm">
        {scores ? (
          <Group gap="sm">
            {scores.map((score) => (
              <NativeSelect
                key={score}
                label={`${score} counts as`}
                data={scores}
                value={value.scores[score] ?? score}
                onChange={({ target }) =>
                  onChange({ ...value, scores: { ...value.scores, [score]: target.value } })
                }
              />
            ))}
          </Group>
        ) : (
          <TextInput
            label="Recorded score = score that counts"
            description="The live version has no such item. For one of an earlier version, write pairs, as in 0=1, 1=0."
            value={value.scoresText}
            onChange={({ target }) => onChange({ ...value, scoresText: target.value })}
          />
        )}
      </Fieldset>
      <Fieldset legend="For wrong parameters (an empty one stays as published)" p="sm">
        <Group gap="sm" wrap="nowrap" align="flex-start">
          {PARAMETERS.map((name) => (
            <TextInput
              key={name}
              label={name}
              description={currentOf(name)}
              inputWrapperOrder={['label', 'input', 'description']}
              flex={name === 'b' ? 2 : 1}
              value={value.parameters[name] ?? ''}
              onChange={({ target }) =>
                onChange({ ...value, parameters: { ...value.parameters, [name]: target.value } })
              }
            />
          ))}
        </Group>
      </Fieldset>
    </>
  );
}
