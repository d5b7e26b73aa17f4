import { Group, Stack, Text } from '@mantine/core';
import type { Alert } from '@umbra/api';
import type { ReactNode } from 'react';
import { MonitorChart } from '../charts/item';
import { alertKind, moment, whole } from '../format';
import { actionRequest } from '../live/action-request';
import { useGet, useStaff } from '../live/queries';
import { ActionButton } from '../parts/action-form';
import { WrongKeyNotice } from '../parts/item-options';
import { Link, Notice, Page, Panel } from '../parts/layout';
import { Loaded } from '../parts/loaded';
import { href, hrefWith } from '../router';
import { AffectedSessions } from './affected-sessions';
import { AnswerComparison } from './alert-comparison';
import { AlertEvidence } from './alert-evidence';
import { AlertStatus, subjectOf } from './alert-notices';
import { AlertQueue } from './alerts';
import { ItemCorrectionPanel } from './corrections/item-correction';
import { QuarantinePanel } from './quarantine';
import { RecalibrationOffer } from './recalibrations/offer';

export function AlertView({ id }: { id: string }): ReactNode {
  const query = useGet('/v1/alerts/{id}', { path: { id } });
  const { data } = query;
  return (
    <Page
      title={data ? `${alertKind(data.kind)}: ${subjectOf(data)}` : 'Alert'}
      note={data && `Raised at ${moment(data.raisedAt)}, after ${whole(data.afterTests)} tests`}
      aside={data && <AlertStatus {...data} />}
    >
      <Loaded query={query}>
        {(alert) => (
          <>
            <Notice tone="warn" title="What was seen when it was raised">
              {alert.message} <SubjectLink {...alert} />
            </Notice>
            {alert.autoQuarantine?.refusal && (
              <Notice tone="bad" title="The item could not be quarantined automatically">
                {alert.autoQuarantine.refusal}
              </Notice>
            )}
            {alert.webhook?.failure && (
              <Notice tone="warn" title="The webhook was not delivered">
                {alert.webhook.failure}
              </Notice>
            )}
            {['drift', 'misfit'].includes(alert.kind) && <RecalibrationOffer {...alert} />}
            <div className="panels">
              {alert.subject === 'item' && (
                <QuarantinePanel
                  id={alert.program}
                  itemId={alert.subjectId}
                  alertId={id}
                  hasLeaked={alert.kind === 'compromise' && alert.status === 'confirmed'}
                />
              )}
              <Decision {...alert} />
              {alert.subject === 'item' && <Monitor {...alert} />}
              <AlertEvidence {...alert} />
            </div>
            {alert.subject === 'item' && (
              <WrongKeyNotice id={alert.program} itemId={alert.subjectId} list="items" />
            )}
            {alert.subject === 'item' && (
              <ItemCorrectionPanel id={alert.program} itemId={alert.subjectId} />
            )}
            {alert.subject === 'item' && <AffectedSessions {...alert} />}
            {Boolean(alert.relatedSessions?.length) && <AnswerComparison {...alert} />}
            {alert.group && (
              <AlertQueue
                id={alert.program}
                subject="examinee"
                title="Alerts on the group's tests"
                shown="all"
                group={`${alert.group.variable}=${alert.group.label}`}
              />
            )}
          </>
        )}
      </Loaded>
    </Page>
  );
}

function SubjectLink({ program, subjectId, sessionId, group, kind }: Alert): ReactNode {
  if (group) {
    const plot = { variable: group.variable, measure: kind };
    return <Link to={hrefWith(plot, 'programs', program, 'groups')}>See it among the groups</Link>;
  }
  return sessionId ? (
    <Link to={href('programs', program, 'sessions', sessionId)}>Open the session</Link>
  ) : (
    <Link to={href('programs', program, 'items', subjectId)}>Open the item</Link>
  );
}

function Monitor({ program, subjectId }: Alert): ReactNode {
  const query = useGet('/v1/programs/{id}/items/{itemId}', {
    path: { id: program, itemId: subjectId },
  });
  return (
    <Panel title="Monitor">
      <Loaded query={query}>{({ monitor }) => <MonitorChart {...monitor} />}</Loaded>
    </Panel>
  );
}

const DECISIONS = { acknowledged: 'Acknowledge', dismissed: 'Dismiss', confirmed: 'Confirm' };

const EFFECTS: Record<Alert['subject'], string> = {
  item: 'Confirming does not quarantine the item.',
  examinee:
    'Confirming changes no result: to void it, open the session. Unless it is dismissed, this test does not help to calibrate new items.',
  group:
    'Confirming changes no result, and says nothing about any one member. After a dismissal, only later tests can raise another alert on this group.',
};

function Decision({ id, status, history, subject, subjectId }: Alert): ReactNode {
  const nameOf = useStaff();
  const button = (next: keyof typeof DECISIONS): ReactNode =>
    status !== next && (
      <ActionButton
        action={() => ({
          title: `${DECISIONS[next]} the alert on ${subjectId}?`,
          confirm: `Yes, ${DECISIONS[next].toLowerCase()}`,
          request: actionRequest(
            'put',
            '/v1/alerts/{id}/status',
            { path: { id } },
            { status: next },
          ),
          done: (alert) => `The alert is ${alert.status}`,
        })}
      >
        {DECISIONS[next]}
      </ActionButton>
    );
  return (
    <Panel
      title="Decision"
      note={`${status === 'open' ? 'Acknowledge it while you look. ' : ''}${EFFECTS[subject]}`}
    >
      <Stack gap="sm">
        <Group gap="sm">
          {status === 'open' && button('acknowledged')}
          {button('dismissed')}
          {button('confirmed')}
        </Group>
        {history.map((entry) => (
          <Text key={entry.at} size="sm">
            <AlertStatus {...entry} /> at {moment(entry.at)} by {nameOf(entry.by)}
            {entry.reason && `: ${entry.reason}`}
          </Text>
        ))}
      </Stack>
    </Panel>
  );
}
