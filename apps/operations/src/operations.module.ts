import { Module } from '@nestjs/common';
import { SessionsModule } from '@umbra/sessions';
import { AlertsModule } from './alerts/alerts.module';
import { BanksModule } from './banks/banks.module';
import { BatteriesModule } from './batteries/batteries.module';
import { CorrectionsModule } from './corrections/corrections.module';
import { CountsModule } from './counts/counts.module';
import { DashboardModule } from './dashboard/dashboard.module';
import { DifModule } from './dif/dif.module';
import { ExamineesModule } from './examinees/examinees.module';
import { ExposureReportsModule } from './exposure/exposure-reports.module';
import { FieldTestModule } from './field-test/field-test.module';
import { HistoryModule } from './history/history.module';
import { KeysModule } from './keys/keys.module';
import { ProgramControlModule } from './program-control/program-control.module';
import { ProgramsModule } from './programs/programs.module';
import { QuarantineModule } from './quarantine/quarantine.module';
import { RecalibrationsModule } from './recalibrations/recalibrations.module';
import { ReportsModule } from './reports/reports.module';
import { ResultFeedModule } from './result-feed/result-feed.module';
import { ResultsModule } from './results/results.module';
import { ScreeningResultsModule } from './screening/screening.module';
import { SignInModule } from './sign-in/sign-in.module';
import { SimulationsModule } from './simulations/simulations.module';
import { StaffActionsModule } from './staff-actions/staff-actions.module';
import { StatusModule } from './status/status.module';
import { WebhookModule } from './webhook/webhook.module';

/** The service that staff use. */
@Module({
  imports: [
    // Counts sessions, the items in them, and undecided alerts.
    CountsModule,
    // Serves programs and their versions.
    ProgramsModule,
    // Serves a program's availability, its current version, and what differs between versions.
    ProgramControlModule,
    // Serves batteries, and the records of their sessions.
    BatteriesModule,
    // Serves checks and simulations of files that are not published.
    SimulationsModule,
    // Serves sessions, their responses, and the CSV exports.
    ResultsModule,
    // Serves late scores, invalidation, pauses and reopening.
    SessionsModule,
    // Serves corrections of items.
    CorrectionsModule,
    // Serves the history of a session's result.
    HistoryModule,
    // Serves every result and revision in order, by a cursor and by a webhook.
    ResultFeedModule,
    // Erases an examinee's identifier.
    ExamineesModule,
    // Serves exposure rates, the history of eligibility, and each item's report.
    ExposureReportsModule,
    // Serves field-test items, new batches and promotions.
    FieldTestModule,
    // Runs reports over a program's tests, as jobs, and serves the technical report's files and item statistics.
    ReportsModule,
    // Serves differential item functioning between groups.
    DifModule,
    // Serves recalibrations of a program's pool, and publishes their estimates.
    RecalibrationsModule,
    // Serves alerts and the sessions that they affect.
    AlertsModule,
    // Serves the newest screening of pairs, groups and retakes.
    ScreeningResultsModule,
    // Serves the quarantine.
    QuarantineModule,
    // Serves the items of banks, their retirement and their imported history.
    BanksModule,
    // Serves the webhook's address.
    WebhookModule,
    // Serves keys, staff names and sign-in.
    KeysModule,
    // Signs staff in by OpenID Connect.
    SignInModule,
    // Serves the list and the export of what staff have done.
    StaffActionsModule,
    // Serves the status of the whole system, and parked events.
    StatusModule,
    // Serves the dashboard's page and its assets.
    DashboardModule,
  ],
})
export class OperationsModule {}
