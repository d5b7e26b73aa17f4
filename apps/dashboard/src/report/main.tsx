import { Container } from '@mantine/core';
import { mount, SchemeSwitch } from '../frame';
import { Page } from '../parts/layout';
import { Comparison, type Run } from './comparison';
import { RunReport } from './run-report';

const { title, runs } = JSON.parse(document.getElementById('data')?.textContent ?? '') as {
  title: string;
  runs: Run[];
};

mount(
  <Container component="main" size={1280} py="xl">
    <Page title={title} note="Umbra report" aside={<SchemeSwitch />}>
      {runs.length > 1 ? <Comparison runs={runs} /> : <RunReport report={runs[0].report} />}
    </Page>
  </Container>,
);
