import { Controller, Headers, Inject, Res } from '@nestjs/common';
import { openApiDocument, routes, type Output } from '@umbra/api';
import type { FastifyReply } from 'fastify';
import { Platform } from '../platform';
import { referencePage } from './reference-page';
import { Refusal } from './refusal';
import { Serves } from './serves';

/** The routes that every service has. */
@Controller()
export class StatusController {
  private page?: ReturnType<typeof referencePage>;
  private document?: object;

  constructor(@Inject(Platform) private readonly platform: Platform) {}

  @Serves(routes.health)
  health(): Output<typeof routes.health> {
    return { status: 'ok' };
  }

  @Serves(routes.readiness)
  async readiness(): Promise<Output<typeof routes.readiness>> {
    await this.platform.database.query('SELECT 1');
    for (const check of this.platform.readiness) {
      const reason = await check();
      if (reason) throw new Refusal(503, reason);
    }
    return { status: 'ok' };
  }

  @Serves(routes.metrics)
  metrics(@Res({ passthrough: true }) reply: FastifyReply): Promise<string> {
    reply.type(this.platform.metrics.contentType);
    return this.platform.metrics.metrics();
  }

  @Serves(routes.openApi)
  async openApi(
    @Headers('accept') accept: string | undefined,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<object | string> {
    reply.header('vary', 'accept');
    if (!accept?.startsWith('text/html,application/xhtml'))
      return (this.document ??= openApiDocument(this.platform.version));
    const { html, policy } = await (this.page ??= referencePage());
    reply.type('text/html; charset=utf-8').header('content-security-policy', policy);
    return html;
  }
}
