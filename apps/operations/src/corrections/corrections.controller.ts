import { Controller, Res } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, HttpError, Serves, ServesAction, type ActionOf } from '@umbra/service';
import type { FastifyReply } from 'fastify';
import { CorrectionsService } from './corrections.service';

@Controller()
export class CorrectionsController {
  constructor(private readonly corrections: CorrectionsService) {}

  @ServesAction(routes.correctItem)
  correct(
    @ApiRequest() { params: { id }, query, headers, body }: Input<typeof routes.correctItem>,
    @Caller() by: string,
    @Res({ passthrough: true }) reply: FastifyReply,
  ): ActionOf<typeof routes.correctItem> {
    const [request, key] = [{ ...body, by }, headers['idempotency-key']];
    return {
      dryRun: () => this.corrections.forecast(id, request, query.limit, key),
      carryOut: async (precondition) => {
        if (!body.dryRun)
          return {
            dryRun: false,
            ...(await this.corrections.order(id, request, key, precondition)),
            preview: null,
          };
        const preview = await this.corrections.preview(id, request, query.limit);
        reply.code(200);
        return { dryRun: true, correction: null, preview };
      },
    };
  }

  @Serves(routes.listCorrections)
  async list(
    @ApiRequest() { params }: Input<typeof routes.listCorrections>,
  ): Promise<Output<typeof routes.listCorrections>> {
    return { corrections: await this.corrections.list(params.id) };
  }

  @Serves(routes.getCorrection)
  get(
    @ApiRequest() { params }: Input<typeof routes.getCorrection>,
  ): Promise<Output<typeof routes.getCorrection>> {
    return this.find(params);
  }

  @Serves(routes.getCorrectionChanges)
  async changes(
    @ApiRequest() { params, query }: Input<typeof routes.getCorrectionChanges>,
  ): Promise<Output<typeof routes.getCorrectionChanges>> {
    return this.corrections.changesBy(params.id, await this.find(params), query.limit);
  }

  private async find({
    id,
    number,
  }: {
    id: string;
    number: number;
  }): Promise<Output<typeof routes.getCorrection>> {
    return (
      (await this.corrections.list(id)).at(number - 1) ??
      HttpError.throw(404, `The program has no correction ${number}.`)
    );
  }
}
