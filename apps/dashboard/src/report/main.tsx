import { Container } from '@mantine/core';
import type { Report } from '@umbra/simulation';
import { mount, SchemeSwitch } from '../frame';
import { Page } from '../parts/layout';
import { RunReport } from './run-report';

const { title, runs } = JSON.parse(document.getElementById('data')?.textContent ?? '') as {
  title: string;
  runs: { name: string; report: Report }[];
};

mount(
  <Container component="main" size={1280} py="xl">
    <Page title={title} note="Umbra report" aside={<SchemeSwitch />}>
      <RunReport report={runs[0].report} />
    </Page>
  </Container>,
);
