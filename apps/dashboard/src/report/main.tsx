import { Container } from '@mantine/core';
import type { DifReport } from '@umbra/dif';
import type { GroupResult } from '@umbra/forensics';
import { mount, SchemeSwitch } from '../frame';
import { DifPanels } from '../parts/dif-panels';
import { Page } from '../parts/layout';
import { Comparison, type Run } from './comparison';
import { Groups } from './groups';
import { RunReport } from './run-report';

const {
  title,
  runs,
  groups = [],
  dif,
} = JSON.parse(document.getElementById('data')?.textContent ?? '') as {
  title: string;
  runs: Run[];
  groups?: GroupResult[];
  dif?: DifReport;
};

mount(
  <Container component="main" size={1280} py="xl">
    <Page title={title} note="Umbra report" aside={<SchemeSwitch />}>
      {runs.length > 1 ? <Comparison runs={runs} /> : <RunReport report={runs[0].report} />}
      {groups.length > 0 && <Groups groups={groups} />}
      {dif && <DifPanels report={dif} />}
    </Page>
  </Container>,
);
