import { Button, FileButton } from '@mantine/core';
import { useRef, type ReactNode } from 'react';

/** The browser can no longer read a chosen file once it is saved again on disk, so it is copied. */
export function copiesOf(files: readonly File[]): Promise<File[]> {
  return Promise.all(files.map(async (file) => new File([await file.arrayBuffer()], file.name)));
}

/** The same file can be chosen twice in a row, as after it has been mended. */
export function FileChooser({
  accept,
  filled,
  onFiles,
  children,
}: {
  accept?: string;
  filled?: boolean;
  onFiles: (files: File[]) => void;
  children: string;
}): ReactNode {
  const reset = useRef<() => void>(null);
  const take = async (chosen: readonly File[]): Promise<void> => {
    const files = await copiesOf(chosen);
    reset.current?.();
    if (files.length > 0) onFiles(files);
  };
  return (
    <FileButton resetRef={reset} multiple accept={accept} onChange={(files) => void take(files)}>
      {(props) => (
        <Button {...props} variant={filled ? 'filled' : 'default'}>
          {children}
        </Button>
      )}
    </FileButton>
  );
}
