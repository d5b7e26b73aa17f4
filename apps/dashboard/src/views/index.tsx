import type { ReactNode } from 'react';
import type { Feed } from '../live/feed';
import { Empty, Link, Page } from '../parts/layout';
import { href } from '../router';
import { AlertView } from './alert';
import { AlertsView } from './alerts';
import { ExposureView } from './exposure';
import { FieldTestView } from './field-test';
import { FieldTestItemView } from './field-test-item';
import { ItemView } from './item';
import { Overview } from './overview';
import { ParkedView } from './parked';
import { ProgramsView } from './programs';
import { SessionView } from './session';
import { SessionsView } from './sessions';
import { SimulationView } from './simulation';

/** The view at an address. */
export function View({
  address: [first, id, section = 'exposure', part],
  feed,
}: {
  address: (string | undefined)[];
  feed: Feed;
}): ReactNode {
  if (!first) return <Overview {...feed} />;
  if (first === 'parked') return <ParkedView />;
  if (first === 'simulations' && id) return <SimulationView id={id} />;
  if (first === 'programs') {
    if (!id) return <ProgramsView />;
    if (section === 'exposure') return <ExposureView id={id} />;
    if (section === 'items' && part) return <ItemView id={id} itemId={part} />;
    if (section === 'field-test')
      return part ? <FieldTestItemView id={id} itemId={part} /> : <FieldTestView id={id} />;
    if (section === 'alerts') return part ? <AlertView id={part} /> : <AlertsView id={id} />;
    if (section === 'sessions') return part ? <SessionView id={part} /> : <SessionsView id={id} />;
  }
  return (
    <Page title="No such page">
      <Empty>
        Check the address, or go to the <Link to={href()}>overview</Link>.
      </Empty>
    </Page>
  );
}
