import { withDryRuns } from '../dry-run';
import type { Route } from '../route';
import { admin } from './admin';
import { banks } from './banks';
import { batteries } from './batteries';
import { dashboard } from './dashboard';
import { dataReview } from './data-review';
import { delivery } from './delivery';
import { dif } from './dif';
import { examinees } from './examinees';
import { exposure } from './exposure';
import { fieldTest } from './field-test';
import { history } from './history';
import { incidents } from './incidents';
import { open } from './open';
import { operations } from './operations';
import { programControl } from './program-control';
import { recalibrations } from './recalibrations';
import { reports } from './reports';
import { resultFeed } from './result-feed';
import { revisions } from './revisions';
import { rooms } from './rooms';
import { screening } from './screening';
import { security } from './security';
import { signIn } from './sign-in';
import { staffActions } from './staff-actions';
import { systemStatus } from './status';

export const routes = withDryRuns({
  ...delivery,
  ...incidents,
  ...rooms,
  ...operations,
  ...batteries,
  ...programControl,
  ...revisions,
  ...history,
  ...resultFeed,
  ...examinees,
  ...fieldTest,
  ...dataReview,
  ...banks,
  ...dif,
  ...reports,
  ...recalibrations,
  ...security,
  ...screening,
  ...systemStatus,
  ...exposure,
  ...dashboard,
  ...staffActions,
  ...signIn,
  ...admin,
  ...open,
} satisfies Record<string, Route>);
