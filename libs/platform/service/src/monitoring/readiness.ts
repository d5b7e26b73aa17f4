import { Injectable } from '@nestjs/common';
import { Gauge, Registry } from 'prom-client';

/** Says what is wrong, or gives null if nothing is. It runs every second, so it must be cheap. */
export type ReadinessCheck = () => Promise<string | null> | string | null;

/** What is wrong with this process, for /readyz, the metrics and the dashboard. */
@Injectable()
export class Readiness {
  private readonly checks: ReadinessCheck[] = [];
  private readonly warningChecks: ReadinessCheck[] = [];

  constructor(registry: Registry) {
    const gauge = (name: string, help: string, measure: () => Promise<number>): Gauge =>
      new Gauge({
        name,
        help,
        registers: [registry],
        async collect() {
          this.set(await measure());
        },
      });
    gauge('umbra_ready', 'Whether the process can do its work: 1 or 0.', async () =>
      Number((await this.reasonNotReady()) === null),
    );
    gauge(
      'umbra_warnings',
      'Faults that the process works around, and that someone should mend.',
      async () => (await this.warnings()).length,
    );
  }

  /** Adds a reason why the process cannot do its work. */
  add(check: ReadinessCheck): void {
    this.checks.push(check);
  }

  /** Adds a fault that the process works around. It stays ready, and staff see the warning. */
  addWarning(check: ReadinessCheck): void {
    this.warningChecks.push(check);
  }

  /** Null if the process is ready. */
  async reasonNotReady(): Promise<string | null> {
    for (const check of this.checks) {
      const reason = await check();
      if (reason) return reason;
    }
    return null;
  }

  async warnings(): Promise<string[]> {
    const found = await Promise.all(this.warningChecks.map(async (check) => check()));
    return [...new Set(found.filter((warning) => warning !== null))];
  }
}
