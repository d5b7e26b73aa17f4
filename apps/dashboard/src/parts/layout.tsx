import { Anchor, Group, Paper, Stack, Text, Title } from '@mantine/core';
import {
  CircleCheck,
  CircleDot,
  Info,
  OctagonAlert,
  TriangleAlert,
  type LucideIcon,
} from 'lucide-react';
import { use, useEffect, useMemo, useRef, type ReactNode } from 'react';
import { ExportSubject } from './table/export';

export type Tone = 'good' | 'warn' | 'bad' | 'info' | 'plain';

/** Each tone has a shape, so that colour is never the only sign. */
const ICONS: Record<Tone, LucideIcon> = {
  good: CircleCheck,
  warn: TriangleAlert,
  bad: OctagonAlert,
  info: Info,
  plain: CircleDot,
};

export function Tag({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  const Icon = ICONS[tone];
  return (
    <span className="tag" data-tone={tone}>
      <Icon size={13} aria-hidden />
      {children}
    </span>
  );
}

export function Notice({
  tone,
  title,
  large,
  children,
}: {
  tone: Tone;
  title: string;
  large?: boolean;
  children?: ReactNode;
}): ReactNode {
  const Icon = ICONS[tone];
  return (
    <div
      className="notice"
      data-tone={tone}
      data-large={large}
      role={large ? undefined : tone === 'bad' ? 'alert' : 'status'}
    >
      <Icon size={large ? 42 : 24} aria-hidden />
      <div>
        <strong role={large ? 'status' : undefined}>{title}</strong>
        {children && <div>{children}</div>}
      </div>
    </div>
  );
}

export function Page({
  title,
  note,
  aside,
  children,
}: {
  title: string;
  note?: ReactNode;
  aside?: ReactNode;
  children: ReactNode;
}): ReactNode {
  const heading = useRef<HTMLHeadingElement>(null);
  // Focusing the heading makes a screen reader announce the new view, and the Tab key start from
  // its top.
  useEffect(() => {
    if (!document.activeElement?.matches('[data-keeps-focus]'))
      heading.current?.focus({ preventScroll: true });
  }, []);
  useEffect(() => void (document.title = `${title} · Umbra`), [title]);
  const outer = use(ExportSubject);
  const subject = useMemo(() => ({ ...outer, Page: title }), [outer, title]);
  return (
    <Stack gap="md">
      <Group justify="space-between" align="flex-end">
        <div style={{ minWidth: 0 }}>
          {outer.Program && (
            <Text size="sm" fw={600} c="dimmed">
              {outer.Program}
            </Text>
          )}
          <Title order={1} size="h2" ref={heading} tabIndex={-1}>
            {title}
          </Title>
          {note && (
            <Text c="dimmed" size="sm" component="div">
              {note}
            </Text>
          )}
        </div>
        {aside}
      </Group>
      <ExportSubject value={subject}>{children}</ExportSubject>
    </Stack>
  );
}

export function Panel({
  title,
  note,
  aside,
  children,
}: {
  title: string;
  note?: ReactNode;
  aside?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <Paper className="card" p="md" component="section" aria-label={title}>
      <Group justify="space-between" align="flex-start" mb="sm">
        <div style={{ flex: '1 1 200px' }}>
          <Title order={2} size="h5">
            {title}
          </Title>
          {note && (
            <Text c="dimmed" size="sm">
              {note}
            </Text>
          )}
        </div>
        {aside}
      </Group>
      {children}
    </Paper>
  );
}

export function Figure({
  label,
  value,
  note,
  small,
}: {
  label: string;
  value: ReactNode;
  note?: ReactNode;
  /** For words, which need more room than a number. */
  small?: boolean;
}): ReactNode {
  return (
    <Paper className="card" p="md" role="group" aria-label={label}>
      <Text size="sm" c="dimmed">
        {label}
      </Text>
      <Text fz={small ? 20 : 30} fw={650} lh={1.25}>
        {value}
      </Text>
      {note && (
        <Text size="xs" c="dimmed" component="div">
          {note}
        </Text>
      )}
    </Paper>
  );
}

export function Empty({ children }: { children: ReactNode }): ReactNode {
  return (
    <Text c="dimmed" ta="center" py={36}>
      {children}
    </Text>
  );
}

/** A new tab gets the key from its opener, so it needs no signing in. */
export function Link({
  to,
  newTab,
  children,
}: {
  to: string;
  newTab?: boolean;
  children: ReactNode;
}): ReactNode {
  return (
    <Anchor
      href={to}
      target={newTab ? '_blank' : undefined}
      rel={newTab ? 'opener' : undefined}
      inherit
      fw={550}
      underline="always"
    >
      {children}
    </Anchor>
  );
}

/** Tags side by side. It is no component, so that a table's filter can read their text. */
export function tagList(tags: readonly (readonly [Tone, string])[]): ReactNode {
  return (
    <Group gap={4}>
      {tags.map(([tone, label]) => (
        <Tag key={label} tone={tone}>
          {label}
        </Tag>
      ))}
    </Group>
  );
}
