import {
  Inject,
  Module,
  type OnApplicationBootstrap,
  type OnApplicationShutdown,
} from '@nestjs/common';
import { programIds } from '@umbra/event-store';
import { Platform } from '@umbra/service';
import { CatController } from './cat/cat.controller';
import { Sections } from './cat/sections';
import { TokenController } from './cat/token.controller';
import { Catalogue } from './catalogue';
import { idleSessions } from './open-sessions';
import { SessionLog } from './session-log';
import { SessionsController } from './sessions.controller';
import { Sessions } from './sessions.service';
import { Solvers } from './solvers';

const SWEEP_MS = 5000;

@Module({
  controllers: [SessionsController, CatController, TokenController],
  providers: [
    Sessions,
    Sections,
    Solvers,
    {
      provide: SessionLog,
      inject: [Platform],
      useFactory: ({ database }: Platform) => new SessionLog(database),
    },
    {
      provide: Catalogue,
      inject: [Platform, Solvers],
      useFactory: ({ database }: Platform, solvers: Solvers) =>
        new Catalogue(database, (key, source) => solvers.load(key, source)),
    },
  ],
})
export class SelectionModule implements OnApplicationBootstrap, OnApplicationShutdown {
  constructor(
    @Inject(Platform) private readonly platform: Platform,
    @Inject(Sessions) private readonly sessions: Sessions,
    @Inject(Catalogue) private readonly catalogue: Catalogue,
    @Inject(Solvers) private readonly solvers: Solvers,
  ) {}

  async onApplicationBootstrap(): Promise<void> {
    const { jobs, readiness, logger } = this.platform;
    let loaded = false;
    readiness.push(() => (loaded ? null : 'The programs are loading.'));
    void this.loadLivePrograms()
      .catch((err: unknown) => logger.warn({ err }, 'a program did not load'))
      .then(() => (loaded = true));
    await jobs.every('idle-sessions', SWEEP_MS, () => this.abandonIdleSessions());
  }

  onApplicationShutdown(): Promise<void> {
    return this.solvers.close();
  }

  private async loadLivePrograms(): Promise<void> {
    for (const id of await programIds(this.platform.database)) await this.catalogue.live(id);
  }

  private async abandonIdleSessions(): Promise<void> {
    const { database, logger } = this.platform;
    for (const { id, version } of await idleSessions(database, process.uptime())) {
      await this.sessions
        .abandon(id, { idleAtVersion: version })
        .catch((err: unknown) => logger.warn({ err }, 'an idle session could not be abandoned'));
    }
  }
}
