import { Module } from '@nestjs/common';
import { MonitoringModule } from './monitoring/monitoring.module';
import { ScreeningModule } from './screening/screening.module';
import { WebhookModule } from './webhook/webhook.module';

/** The security service. It serves no routes of its own: `operations` serves the alerts. */
@Module({
  imports: [
    // Raises alerts, and publishes each item's statistics.
    MonitoringModule,
    // Looks for similar tests, unusual groups and suspect retakes.
    ScreeningModule,
    // Posts each new alert.
    WebhookModule,
  ],
})
export class SecurityModule {}
