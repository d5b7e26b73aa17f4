import { Controller, Headers, Res } from '@nestjs/common';
import { openApiDocument, routes, type Output } from '@umbra/api';
import type { FastifyReply } from 'fastify';
import { Registry } from 'prom-client';
import { Readiness } from '../monitoring/readiness';
import { WriteCheck } from '../monitoring/write-check';
import { version } from '../version';
import { referencePage } from './reference-page';
import { HttpError } from './http-error';
import { Serves } from './serves';

/** The routes that every service has. */
@Controller()
export class StatusController {
  private page?: ReturnType<typeof referencePage>;
  private document?: object;

  constructor(
    private readonly writeCheck: WriteCheck,
    private readonly readiness: Readiness,
    private readonly registry: Registry,
  ) {}

  @Serves(routes.health)
  health(): Output<typeof routes.health> {
    return { status: 'ok' };
  }

  @Serves(routes.readiness)
  async ready(): Promise<Output<typeof routes.readiness>> {
    const reason =
      (await this.writeCheck.problem({ fresh: true })) ?? (await this.readiness.reasonNotReady());
    if (reason) throw new HttpError(503, reason);
    return { status: 'ok' };
  }

  @Serves(routes.metrics)
  metrics(@Res({ passthrough: true }) reply: FastifyReply): Promise<string> {
    reply.type(this.registry.contentType);
    return this.registry.metrics();
  }

  @Serves(routes.openApi)
  async openApi(
    @Headers('accept') accept: string | undefined,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): Promise<object | string> {
    reply.header('vary', 'accept');
    if (!accept?.startsWith('text/html,application/xhtml'))
      return (this.document ??= openApiDocument(version));
    const { html, policy } = await (this.page ??= referencePage());
    reply.type('text/html; charset=utf-8').header('content-security-policy', policy);
    return html;
  }
}
