import { Injectable } from '@nestjs/common';
import { append, appendAtEnd, Database, lastEvent, retryOnConflict } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { newWebhookSecret } from '@umbra/service';

/** Keeps the address to which the security service posts alerts. */
@Injectable()
export class WebhookService {
  constructor(private readonly database: Database) {}

  async url(): Promise<string | null> {
    const newest = await lastEvent(this.database, streams.webhook, 'WebhookSet');
    return newest?.data.target?.url ?? null;
  }

  /** Each call makes a new secret, with which the posts are signed. */
  async set(url: string, by: string): Promise<{ url: string; secret: string }> {
    const target = { url, secret: newWebhookSecret() };
    await appendAtEnd(this.database, '', streams.webhook, {
      type: 'WebhookSet',
      data: { target, by },
    });
    return target;
  }

  /** Without a webhook it records nothing. */
  remove(by: string): Promise<void> {
    return retryOnConflict(async () => {
      const newest = await lastEvent(this.database, streams.webhook, 'WebhookSet');
      if (!newest?.data.target) return;
      const target = { program: '', stream: streams.webhook, expected: newest.version };
      await append(this.database, target, [{ type: 'WebhookSet', data: { target: null, by } }]);
    });
  }
}
