import type { ReactNode } from 'react';
import { useGet } from '../../live/queries';
import { IfMayChange } from '../../parts/if-may-change';
import { Page } from '../../parts/layout';
import { Loaded } from '../../parts/loaded';
import { AvailabilityNotice, OpenOrClosePanel, TimesPanel } from './availability';
import { CurrentVersionNotice, VersionsPanel } from './versions';

export function ControlView({ id }: { id: string }): ReactNode {
  // An opening or closing time passes without any change to the log.
  const query = useGet('/v1/programs/{id}', { path: { id } }, 'update');
  return (
    <Page title="Control" note={`Whether tests of ${id} can start, and under which version`}>
      <Loaded query={query}>
        {(program) => (
          <>
            <AvailabilityNotice {...program} />
            <IfMayChange>
              <div className="panels">
                <OpenOrClosePanel {...program} />
                <TimesPanel {...program} />
              </div>
            </IfMayChange>
            <CurrentVersionNotice {...program} />
            <VersionsPanel {...program} />
          </>
        )}
      </Loaded>
    </Page>
  );
}
