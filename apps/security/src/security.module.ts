import { Module } from '@nestjs/common';
import { MonitoringModule } from './monitoring/monitoring.module';
import { WebhookModule } from './webhook/webhook.module';

/** The security service. It serves no routes of its own: `operations` serves the alerts. */
@Module({
  imports: [
    // Raises alerts, and publishes each item's statistics.
    MonitoringModule,
    // Posts each new alert.
    WebhookModule,
  ],
})
export class SecurityModule {}
