import type { ReactNode } from 'react';
import { EligibilityChart } from '../charts/exposure';
import { CurveChart, MonitorChart, SegmentChart, TimesChart } from '../charts/item';
import { fixed, percent, whole } from '../format';
import { useGet } from '../live/queries';
import { ItemOptionsPanel, WrongKeyNotice } from '../parts/item-options';
import { ItemStatisticsPanel } from '../parts/item-statistics';
import { Empty, Figure, Link, Notice, Page, Panel, Tag } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { href } from '../router';
import { AlertNotices } from './alert-notices';
import { InBank } from './banks/in-bank';
import { ItemCorrectionPanel, StandingCorrections } from './corrections/item-correction';
import { QuarantinePanel } from './quarantine';

export function ItemView({ id, itemId }: { id: string; itemId: string }): ReactNode {
  const query = useGet('/v1/programs/{id}/items/{itemId}', { path: { id, itemId } });
  const history = useGet('/v1/programs/{id}/exposure/eligibility', {
    path: { id },
    query: { itemId },
  });
  const { parameters, stimulusId, exposure } = query.data ?? {};
  const note =
    parameters &&
    `a ${fixed(parameters.a)} · b ${parameters.b.map((b) => fixed(b)).join(', ')}${parameters.c ? ` · c ${fixed(parameters.c)}` : ''}${parameters.d === undefined ? '' : ` · d ${fixed(parameters.d)}`}${stimulusId ? ` · stimulus ${stimulusId}` : ''}`;
  const waiting = <Empty>No finished test has had this item.</Empty>;
  return (
    <Page
      title={`Item ${itemId}`}
      note={note}
      aside={
        exposure?.retired ? (
          <Tag tone="info">Retired</Tag>
        ) : exposure?.quarantined ? (
          <Tag tone="bad">Quarantined</Tag>
        ) : exposure?.overTarget ? (
          <Tag tone="warn">Over target</Tag>
        ) : (
          exposure?.forced && <Tag tone="info">Forced into every test</Tag>
        )
      }
    >
      <Loaded query={query}>
        {(item) => (
          <>
            <InBank program={id} itemId={itemId} />
            <AlertNotices id={id} subject="item" subjectId={itemId} />
            <StandingCorrections id={id} itemId={itemId} />
            <WrongKeyNotice id={id} itemId={itemId} list="items" />
            {item.exposure.shortArea && !item.exposure.retired && (
              <Notice tone="warn" title="It is over the target because its area is short">
                Tests take more from “{item.exposure.shortArea.label}” than its items can give
                within the target. Add items there, or raise the target.{' '}
                <Link to={href('programs', id, 'exposure')}>See the content areas</Link>
              </Notice>
            )}
            <div className="figures">
              <Figure
                label="Given"
                value={whole(item.exposure.administered)}
                note="times in finished tests"
              />
              <Figure
                label="Exposure"
                value={percent(item.exposure.rate, 1)}
                note={
                  item.exposure.maxRate < 1 && `The target is ${percent(item.exposure.maxRate)}`
                }
              />
              <Figure
                label="Lately"
                value={percent(item.exposure.recentRate, 1)}
                note="in about the last 200 tests"
              />
              <Figure
                label="Usual time"
                value={item.times.model ? `${whole(Math.exp(item.times.model.beta))} s` : '–'}
                note={!item.times.model && 'Not learned yet'}
              />
            </div>
            <ItemStatisticsPanel id={id} itemId={itemId} list="items" />
            <ItemOptionsPanel id={id} itemId={itemId} list="items" />
            <div className="panels">
              <Panel title="Curves and observed answers" note="A larger dot holds more answers.">
                <CurveChart {...item} />
              </Panel>
              <Panel
                title="Monitor"
                note="It rises while answers and times depart from what is expected."
              >
                {item.monitor.levels.length > 0 ? <MonitorChart {...item.monitor} /> : waiting}
              </Panel>
              <Panel title="Response times">
                {item.times.bins.length > 0 ? (
                  <TimesChart {...item.times} />
                ) : (
                  <Empty>No time has been recorded for this item.</Empty>
                )}
              </Panel>
              <Panel
                title="Exposure by ability"
                note="“Hot” is over the target beyond chance. A level with too few tests has no bar."
              >
                {item.exposure.administered > 0 ? <SegmentChart {...item.exposure} /> : waiting}
              </Panel>
              <Panel title="Eligibility over time">
                <Loaded query={history}>
                  {({ points }) => <EligibilityChart points={points} ofItem />}
                </Loaded>
              </Panel>
              <QuarantinePanel id={id} itemId={itemId} />
            </div>
            <ItemCorrectionPanel id={id} itemId={itemId} withoutStanding />
          </>
        )}
      </Loaded>
    </Page>
  );
}
