import { Button, CloseButton, Group, Stack, Text } from '@mantine/core';
import { useState, type DragEvent, type ReactNode } from 'react';
import { copiesOf, FileChooser } from '../parts/file-chooser';
import { Tag } from '../parts/layout';

/** Takes files by a button or by dropping, and lists them. A file replaces an earlier one of its name. */
export function DraftFiles({
  files,
  unused = [],
  onChange,
  onClear,
  children,
}: {
  files: readonly File[];
  /** The names of those that are no part of a program. */
  unused?: readonly string[];
  onChange: (files: readonly File[]) => void;
  onClear: () => void;
  children: ReactNode;
}): ReactNode {
  const [over, setOver] = useState(false);
  const add = (added: readonly File[]): void =>
    onChange([...files.filter(({ name }) => !added.some((file) => file.name === name)), ...added]);
  const drag = (event: DragEvent): void => {
    event.preventDefault();
    setOver(event.type === 'dragover');
    if (event.type === 'drop')
      void copiesOf([...event.dataTransfer.files].filter(({ name }) => name.includes('.'))).then(
        add,
      );
  };
  return (
    <Stack
      className="drop"
      data-over={over || undefined}
      onDragOver={drag}
      onDragLeave={drag}
      onDrop={drag}
    >
      <Group gap="xs">
        <FileChooser filled={files.length === 0} onFiles={add}>
          Choose files
        </FileChooser>
        {files.map((file) => (
          <Tag key={file.name} tone={unused.includes(file.name) ? 'warn' : 'plain'}>
            {file.name}
            {unused.includes(file.name) && ' is not used'}
            <CloseButton
              size={24}
              mr={-6}
              aria-label={`Remove ${file.name}`}
              onClick={() => onChange(files.filter((other) => other !== file))}
            />
          </Tag>
        ))}
        {files.length === 0 ? (
          <Text size="sm" c="dimmed">
            It needs at least an itempool and a constraints file.
          </Text>
        ) : (
          <Button size="compact-xs" variant="default" onClick={onClear}>
            Clear
          </Button>
        )}
      </Group>
      {children}
    </Stack>
  );
}
