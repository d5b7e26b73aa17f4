import { randomBytes } from 'node:crypto';
import { Controller, Inject } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { appendLast, lastEvent } from '@umbra/event-store';
import { streams } from '@umbra/events';
import { ApiRequest, Caller, Platform, Serves } from '@umbra/service';

@Controller()
export class WebhookController {
  constructor(@Inject(Platform) private readonly platform: Platform) {}

  @Serves(routes.getWebhook)
  async get(): Promise<Output<typeof routes.getWebhook>> {
    return {
      url:
        (await lastEvent(this.platform.database, streams.webhook, 'WebhookSet'))?.data.target
          ?.url ?? null,
    };
  }

  @Serves(routes.setWebhook)
  async set(
    @ApiRequest() { body: { url } }: Input<typeof routes.setWebhook>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.setWebhook>> {
    const target = { url, secret: `whsec_${randomBytes(32).toString('base64')}` };
    await appendLast(this.platform.database, '', streams.webhook, {
      type: 'WebhookSet',
      data: { target, by },
    });
    return target;
  }

  @Serves(routes.removeWebhook)
  async remove(@Caller() by: string): Promise<Output<typeof routes.removeWebhook>> {
    await appendLast(this.platform.database, '', streams.webhook, {
      type: 'WebhookSet',
      data: { target: null, by },
    });
    return { url: null };
  }
}
